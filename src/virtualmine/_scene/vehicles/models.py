"""The machines. Each is drawn at a typical size, with its rear axle at x = 0, and stretched to a Body."""

from functools import cache, lru_cache
from typing import Literal

import numpy as np

from virtualmine._scene.colours import Rgb, rgb
from virtualmine._scene.render.buffers import Mesh, join, welded
from virtualmine._scene.vehicles.solids import (
    Span,
    beam,
    both_sides,
    box,
    disc,
    heap,
    plate,
    prism,
    without_undersides,
)
from virtualmine._site.vehicles import Body, VehicleKind

Finish = Literal["plain", "faded", "grey"]
_Kind = VehicleKind | Literal["person"]

_YELLOW, _OCHRE, _WORN = rgb("#ffc21f"), rgb("#e3a012"), rgb("#b98f2c")
_RUBBER, _IRON, _STEEL = rgb("#33363c"), rgb("#545962"), rgb("#aeb4bd")
_GLASS, _WHITE, _ROCK = rgb("#27435f"), rgb("#ffffff"), rgb("#7d7168")
_TAIL_LAMP, _BEACON = rgb("#e8463a"), rgb("#ff8a1f")


@lru_cache(maxsize=128)
def model(body: Body, loaded: bool, finish: Finish, fine: bool = True) -> Mesh:
    """Without `fine`, what would not show from afar is left off."""
    kind: _Kind = "person" if body.is_person else body.kind
    shape = _shape(kind, loaded, fine)
    # The load rides above the stated height.
    (tail, _, _), (nose, side, top) = (
        extreme(_shape(kind, False, True).points, axis=0) for extreme in (np.min, np.max)
    )
    overhang_m = min(body.rear_overhang_m, body.length_m)
    if body.kind == "shovel":  # Its length leaves out the boom.
        nose = 8.5
    elif kind == "person":  # Its footprint is room to move in, which the figure does not fill.
        tail, nose, side = -0.5, 0.5, 0.5
    x, y, z = shape.points.T
    x = np.where(x < 0, x * overhang_m / -tail, x * (body.length_m - overhang_m) / nose)
    points = np.column_stack([x, y * body.width_m / 2 / side, z * body.height_m / top])
    tint = shape.attributes["tint"] * (0.78 + 0.22 * np.minimum(z / top * 1.5, 1))[:, None]
    if finish == "faded":
        tint = 0.25 + 0.75 * tint
    elif finish == "grey":
        tint = 0.3 + 0.6 * tint.mean(axis=1, keepdims=True) * (0.97, 1.0, 1.08)
    return welded(Mesh(points, shape.triangles, {"tint": tint}))


@cache
def _shape(kind: _Kind, loaded: bool, fine: bool) -> Mesh:
    if kind in ("truck", "pickup"):
        parts = _truck(fine) if kind == "truck" else _pickup(fine)
    else:
        parts = {"dozer": _dozer, "shovel": _shovel, "person": _person}[kind]()
    if loaded and kind == "truck":
        parts.append(heap((-3.3, 5.0), (-3.6, 3.6), (5.65, 7.7), _ROCK))
    return without_undersides(join(parts))


def _wheel(x: float, radius: float, y: Span, hub: Rgb, fine: bool) -> Mesh:
    if not fine:
        return disc(x, radius, radius, y, _RUBBER, sides=9)
    return join(
        [
            disc(x, radius, radius, y, _RUBBER, radius * 0.15),
            plate(x, radius, radius * 0.48, y[1] + radius * 0.01, hub, sides=12),
            plate(x, radius, radius * 0.22, y[1] + radius * 0.03, _IRON, sides=8),
        ]
    )


def _track(x: Span, y: Span, height: float, sprocket: float = 0.0) -> Mesh:
    """A crawler; a dozer's has its sprocket raised to the given height."""
    (back, front), h = x, height
    top = [(back + 1.5 * h, sprocket), (back + 0.7 * h, sprocket)] if sprocket else [(back + 0.3 * h, h)]
    side = [(back, 0.7 * h), (back, 0.3 * h), (back + 0.3 * h, 0), (front - 0.3 * h, 0), (front, 0.3 * h)]
    side += [(front, 0.7 * h), (front - 0.3 * h, h), *top]
    outer = (y[0] + 0.2, y[1] + 0.04)
    parts = [prism(side, y, _IRON, 0.08), box((back + 0.5, front - 0.5), outer, (0.3 * h, 0.7 * h), _OCHRE)]
    if sprocket:
        parts.append(disc(back + 1.1 * h, sprocket - 0.65, 0.48, outer, _YELLOW, sides=10))
    return join(parts)


def _truck(fine: bool) -> list[Mesh]:
    floor = [
        (-4.0, 4.75),
        (-4.0, 4.5),
        (3.4, 3.3),
        (4.6, 3.5),
        (5.4, 6.6),
        (5.1, 6.6),
        (4.35, 3.75),
        (3.4, 3.6),
    ]
    wall = [(-4.0, 4.5), (3.4, 3.3), (4.6, 3.5), (5.4, 6.6), (4.2, 6.6), (3.4, 6.1), (-2.6, 5.9), (-4.0, 5.1)]
    ribs = [
        beam((x, 4.05 - 0.16 * (x + 1)), (x + 0.25, 5.9), 0.32, (3.85, 4.05), _OCHRE)
        for x in (-2.0, -0.4, 1.2, 2.8)
    ]
    bulk = [
        box((-1.0, 8.4), (-1.0, 1.0), (1.2, 3.2), _IRON),
        prism(floor, (-3.6, 3.6), _WORN),
        prism([(5.1, 6.5), (9.1, 6.72), (9.1, 6.9), (5.1, 6.75)], (-3.9, 3.9), _YELLOW),
        box((5.3, 9.1), (-4.1, 4.1), (3.75, 4.05), _YELLOW),
        box((7.2, 9.0), (-1.5, 1.5), (1.4, 3.75), _YELLOW),
        box((9.0, 9.08), (-1.2, 1.2), (1.8, 3.55), _RUBBER),
        box((8.6, 9.4), (-3.9, 3.9), (0.95, 1.45), _OCHRE),
        box((6.3, 8.5), (1.5, 3.6), (4.05, 4.9), _YELLOW),
        box((6.35, 8.45), (1.55, 3.55), (4.9, 5.8), _GLASS),
        box((6.25, 8.6), (1.45, 3.65), (5.8, 6.0), _WHITE),
        both_sides(
            _wheel(0, 1.75, (2.95 if fine else 1.55, 4.2), _YELLOW, fine),
            _wheel(5.9, 1.75, (2.7, 3.95), _YELLOW, fine),
            prism(wall, (3.55, 3.88), _YELLOW),
        ),
    ]
    if not fine:
        return bulk
    return [
        *bulk,
        disc(0, 1.75, 0.85, (-1.5, 1.5), _OCHRE, sides=10),
        box((6.2, 8.2), (-3.6, -1.2), (4.05, 5.2), _IRON, 0.1),
        both_sides(
            disc(0, 1.75, 1.75, (1.55, 2.8), _RUBBER, 0.26),
            beam((9.3, 1.4), (8.9, 3.8), 0.2, (2.0, 2.9), _STEEL),
            beam((-2.7, 5.9), (3.5, 6.1), 0.34, (3.5, 4.1), _YELLOW),
            beam((5.1, 6.78), (9.1, 6.9), 0.2, (3.6, 3.95), _OCHRE),
            beam((5.1, 6.75), (9.0, 6.87), 0.16, (1.1, 1.35), _OCHRE),
            *ribs,
            box((2.1, 3.8), (1.0, 3.0), (1.3, 2.9), _OCHRE, 0.2),
            box((-1.25, -1.0), (0.35, 0.95), (2.5, 2.9), _TAIL_LAMP),
            box((9.08, 9.16), (2.9, 3.7), (3.75, 4.05), _WHITE),
        ),
    ]


def _dozer() -> list[Mesh]:
    blade = [(5.9, 0), (6.8, 0), (6.35, 0.6), (6.25, 1.3), (6.55, 2.1), (6.3, 2.2), (5.8, 1.4)]
    return [
        box((-0.7, 4.5), (-1.05, 1.05), (0.6, 2.3), _OCHRE),
        prism([(1.7, 2.3), (4.7, 2.3), (4.7, 2.85), (1.7, 3.1)], (-0.85, 0.85), _YELLOW, 0.1),
        box((4.7, 4.76), (-0.65, 0.65), (1.4, 2.7), _RUBBER),
        box((-0.8, 1.8), (-1.4, 1.4), (2.3, 3.0), _YELLOW, 0.1),
        prism([(0, 3.0), (1.8, 3.0), (1.55, 4.15), (0.1, 4.15)], (-0.95, 0.95), _GLASS),
        box((-0.2, 1.75), (-1.1, 1.1), (4.15, 4.4), _YELLOW, 0.08),
        box((3.0, 3.22), (-0.55, -0.33), (2.9, 4.1), _RUBBER),
        prism(blade, (-2.45, 2.45), _STEEL),
        box((5.7, 6.3), (-2.45, 2.45), (1.5, 2.25), _YELLOW),
        beam((-0.6, 1.5), (-2.0, 1.3), 0.5, (-0.7, 0.7), _YELLOW),
        prism([(-2.4, 2.0), (-2.4, 0.5), (-1.6, 0.05), (-1.95, 0.7), (-1.95, 2.0)], (-0.14, 0.14), _IRON),
        both_sides(
            _track((-0.7, 4.6), (1.1, 1.9), 1.25, sprocket=2.3),
            beam((1.8, 0.7), (5.9, 0.6), 0.4, (1.98, 2.25), _YELLOW),
            beam((4.3, 3.4), (5.8, 1.5), 0.2, (0.9, 1.1), _STEEL),
            box((-0.05, 0.15), (0.85, 1.02), (3.0, 4.15), _YELLOW),
        ),
    ]


def _pickup(fine: bool) -> list[Mesh]:
    front = [(0.7, 0.42), (4.05, 0.42), (4.1, 0.85), (3.95, 1.08), (2.8, 1.18), (0.7, 1.18)]
    return [
        prism(front, (-0.92, 0.92), _WHITE, 0.06 * fine),
        prism([(0.72, 1.18), (2.8, 1.18), (2.2, 1.7), (0.85, 1.7)], (-0.82, 0.82), _GLASS),
        box((0.8, 2.25), (-0.78, 0.78), (1.68, 1.77), _WHITE),
        box((1.35, 1.6), (-0.55, 0.55), (1.77, 1.9), _BEACON),
        box((-1.15, 0.7), (-0.85, 0.85), (0.42, 0.8), _IRON),
        box((-1.2, -1.1), (-0.92, 0.92), (0.5, 1.18), _WHITE),
        box((4.02, 4.12), (-0.55, 0.55), (0.55, 0.92), _RUBBER),
        both_sides(
            _wheel(0, 0.41, (0.65, 0.96), _STEEL, fine),
            _wheel(3.1, 0.41, (0.65, 0.96), _STEEL, fine),
            box((-1.15, 0.7), (0.8, 0.92), (0.5, 1.18), _WHITE),
            box((-1.1, 3.7), (0.9, 0.93), (0.86, 1.0), _BEACON),
            box((1.5, 1.62), (0.76, 0.83), (1.18, 1.7), _WHITE),
            box((-1.22, -1.15), (0.7, 0.92), (0.8, 1.1), _TAIL_LAMP),
        ),
    ]


def _person() -> list[Mesh]:
    return [
        box((-0.13, 0.13), (-0.22, 0.22), (0.88, 1.48), _BEACON, 0.03),
        box((-0.14, 0.14), (-0.23, 0.23), (1.05, 1.13), _WHITE),
        box((-0.09, 0.1), (-0.09, 0.09), (1.48, 1.68), _WORN),
        box((-0.12, 0.15), (-0.12, 0.12), (1.68, 1.8), _WHITE, 0.04),
        both_sides(
            box((-0.09, 0.09), (0.03, 0.19), (0, 0.88), _GLASS),
            box((-0.06, 0.06), (0.24, 0.34), (0.85, 1.45), _BEACON),
        ),
    ]


def _shovel() -> list[Mesh]:
    bucket = [(11.0, 1.0), (13.0, 0.4), (14.2, 0.9), (12.9, 1.4), (13.1, 3.3), (11.6, 3.7), (10.8, 2.6)]
    return [
        box((1.0, 5.0), (-2.4, 2.4), (0.9, 2.8), _IRON),
        box((-1.4, 6.0), (-3.5, 3.5), (2.8, 5.9), _YELLOW, 0.2),
        box((-2.5, -1.4), (-3.5, 3.5), (2.7, 5.5), _IRON, 0.3),
        box((-0.8, 2.2), (-2.6, 2.6), (5.9, 6.4), _OCHRE, 0.1),
        box((4.2, 6.6), (1.6, 3.5), (5.9, 6.6), _YELLOW),
        box((4.25, 6.55), (1.65, 3.45), (6.6, 7.7), _GLASS),
        box((4.1, 6.8), (1.55, 3.55), (7.7, 7.95), _WHITE),
        prism(
            [(4.5, 4.0), (6.0, 3.8), (8.0, 6.4), (10.0, 7.0), (9.8, 8.0), (7.0, 7.7)],
            (-1.0, 1.0),
            _YELLOW,
            0.1,
        ),
        beam((9.6, 7.6), (11.9, 3.2), 1.1, (-0.75, 0.75), _OCHRE),
        prism(bucket, (-2.1, 2.1), _IRON, 0.1),
        both_sides(
            _track((-1.2, 7.4), (2.4, 3.96), 2.3),
            beam((6.0, 3.2), (8.6, 6.6), 0.35, (1.05, 1.4), _STEEL),
            box((0, 1.4), (0.6, 2.0), (6.4, 6.5), _IRON),
        ),
    ]

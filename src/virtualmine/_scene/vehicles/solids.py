"""The few shapes that vehicles are built from: x is forward, y left and z up.

Light is baked in, so a machine looks the same whichever way it faces.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from virtualmine._scene.colours import Rgb
from virtualmine._scene.render.buffers import Mesh, join
from virtualmine._site.arrays import Floats

Span = tuple[float, float]
_LIGHT = np.array([-0.3, 0.42, 0.86])


def prism(side: Sequence[Span], y: Span, colour: Rgb, bevel: float = 0.0) -> Mesh:
    """A side view, as (x, z) corners, drawn out across the vehicle. A bevel softens its two ends."""
    polygon = shapely.orient_polygons(shapely.Polygon(side))
    outline = shapely.get_coordinates(polygon)
    middle, size = (outline.min(axis=0) + outline.max(axis=0)) / 2, np.ptp(outline, axis=0)
    shrink = 1 - 2 * bevel / size
    end, (right, left) = middle + (outline - middle) * shrink, sorted(y)
    sections = [(end, right), (outline, right + bevel), (outline, left - bevel), (end, left)]
    rings = [np.insert(ring, 1, at, axis=1) for ring, at in (sections if bevel else sections[1:3])]
    pieces = shapely.get_parts(shapely.orient_polygons(shapely.constrained_delaunay_triangles(polygon)))
    cap = middle + (shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3] - middle) * shrink
    caps = [np.insert(cap, 1, right, axis=2), np.insert(cap[:, ::-1], 1, left, axis=2)]
    return _lit(np.concatenate([_skin(rings), *caps]), colour)


def box(x: Span, y: Span, z: Span, colour: Rgb, bevel: float = 0.0) -> Mesh:
    (back, front), (low, high), b = x, z, bevel
    top = [(front, high - b), (front - b, high), (back + b, high), (back, high - b)]
    return prism([(back, low), (front, low), *(top if b else top[1:3])], y, colour, bevel)


def beam(start: Span, end: Span, depth: float, y: Span, colour: Rgb) -> Mesh:
    across = np.array([start[1] - end[1], end[0] - start[0]]) * depth / 2 / math.dist(start, end)
    corners = [start + across, end + across, end - across, start - across]
    return prism([(x, z) for x, z in corners], y, colour)


def disc(
    x: float, z: float, radius: float, y: Span, colour: Rgb, bevel: float = 0.0, sides: int = 18
) -> Mesh:
    turn = np.arange(sides) * math.tau / sides
    return prism(
        list(zip(x + radius * np.cos(turn), z + radius * np.sin(turn), strict=True)), y, colour, bevel
    )


def plate(x: float, z: float, radius: float, y: float, colour: Rgb, sides: int) -> Mesh:
    """A disc with no thickness, which shows only from the left."""
    turn = np.arange(sides) * -math.tau / sides
    rim = np.column_stack([x + radius * np.cos(turn), np.full(sides, y), z + radius * np.sin(turn)])
    return _lit(np.stack([rim[[0] * (sides - 2)], rim[1:-1], rim[2:]], axis=1), colour)


def heap(x: Span, y: Span, z: Span, colour: Rgb) -> Mesh:
    """Broken rock, piled on a rectangle."""
    turn = np.linspace(math.tau, 0, 21)
    round_plan = np.column_stack([np.cos(turn), np.sin(turn)])
    square_plan = round_plan / np.abs(round_plan).max(axis=1, keepdims=True)
    rough = np.random.default_rng(3).uniform(-0.07, 0.07, (5, 20, 3))
    rings = []
    for step, (spread, rise) in enumerate([(1, 0), (0.8, 0.45), (0.55, 0.78), (0.27, 0.96), (0, 1)]):
        plan = (square_plan * spread**2 + round_plan * (1 - spread**2)) * spread
        ring = np.column_stack([plan / 2 + 0.5, np.full(len(turn), rise)])
        ring += np.vstack([rough[step], rough[step, :1]]) * (0.4, 0.4, 1.3) * (0 < spread < 1)
        rings.append(ring * np.ptp([x, y, z], axis=1) + (x[0], y[0], z[0]))
    return _lit(_skin(rings), colour)


def both_sides(*parts: Mesh) -> Mesh:
    """The parts and their mirror images across the centre line."""
    one = join(parts)
    corners = (one.points * (1, -1, 1)).reshape(-1, 3, 3)[:, ::-1]
    return join([one, _lit(corners, one.attributes["paint"].reshape(-1, 3, 3)[:, ::-1])])


def without_undersides(mesh: Mesh) -> Mesh:
    """No camera gets under a vehicle."""
    return mesh.part(mesh.triangles[_normals(mesh.points[mesh.triangles])[:, 2] > -0.95])


def _normals(corners: Floats) -> Floats:
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    unit: Floats = normals / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-12)
    return unit


def _skin(rings: Sequence[Floats]) -> Floats:
    near, far = np.array(rings[:-1]), np.array(rings[1:])
    a, b, c, d = near[:, :-1], near[:, 1:], far[:, 1:], far[:, :-1]
    return np.concatenate([np.stack([a, c, b], axis=2), np.stack([a, d, c], axis=2)]).reshape(-1, 3, 3)


def _lit(corners: Floats, colour: Rgb | Floats) -> Mesh:
    light = 0.74 + 0.3 * _normals(corners) @ _LIGHT
    paint = np.broadcast_to(colour, corners.shape)
    return Mesh(
        corners.reshape(-1, 3),
        np.arange(corners.size // 3, dtype=np.int32).reshape(-1, 3),
        {"paint": paint.reshape(-1, 3), "tint": (paint * light[:, None, None]).reshape(-1, 3)},
    )

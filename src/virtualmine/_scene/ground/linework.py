"""The map's own lines as ink: its edges, the middles of roads, lanes and the outlines of areas."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
import shapely

from virtualmine._scene import colours
from virtualmine._scene.camera.lens import Lookout, gaps_m
from virtualmine._scene.render import ink
from virtualmine._scene.render.buffers import Mesh, join, squares
from virtualmine._scene.render.patchwork import Patchwork, Seen
from virtualmine._site.arrays import Floats
from virtualmine._terrain.edges.lines import stations
from virtualmine._terrain.features import Lane
from virtualmine._terrain.mine import MineMap
from virtualmine._terrain.surface.tin import Surface

_BERM_TOP = np.array([0, 0, 3.0])
_SQUARE_M = 600.0
_RUN = 24  # Triangles that are in view, or left out, together.
_HATCH_M = 7.0
_FOUND_DASH_M = 6.0
_ARROW_EVERY_M = 40.0


@dataclass(frozen=True, eq=False)
class Linework:
    layer: str
    squares: list[Patchwork]

    def chosen(self, lookout: Lookout, place: Floats, reach_m: float) -> list[Seen]:
        """The runs that are in view, and within reach of the place."""
        shown = np.isfinite(lookout.gaps_m(self._boxes)) & (
            gaps_m(self._boxes, place) < reach_m + lookout.slack_m
        )
        ends = accumulate((len(square.counts) for square in self.squares), initial=0)
        return [
            (square, shown[start:end])
            for square, (start, end) in zip(self.squares, pairwise(ends), strict=True)
        ]

    @cached_property
    def _boxes(self) -> Floats:
        return np.concatenate([square.boxes for square in self.squares], axis=1)


def build_linework(mine: MineMap, drops: Floats, walls: Floats) -> tuple[Linework, ...]:
    layers: dict[str, list[Mesh]] = defaultdict(list)
    for road in mine.roads:
        centre = draped(mine.surface, _stepped(road.points, 6))
        layers["roads"].append(ink.line(centre, colours.WHITE, 1.5, 0.5, dash_m=12))
    for zone in mine.zones:
        layers["zones"] += _area_ink(
            mine.surface, zone.outline, colours.ZONE[zone.kind], zone.kind == "no_go"
        )
    for lane in mine.lanes:
        layers["lanes"] += _lane_ink(mine.surface, lane)
    for area in mine.dig_areas:
        layers["plan"] += _area_ink(mine.surface, area.outline, colours.DIG_AREA)
    for destination in mine.destinations:
        layers["plan"] += _area_ink(mine.surface, destination.outline, colours.DESTINATION)
    for berm in mine.berms:
        colour = colours.SOFT_BERM if berm.ground == "soft" else colours.BERM
        if berm.origin == "found":  # Nobody has vouched for it, so it is fainter, with a broken rail.
            layers["found"] += berm_ink(with_length(berm.points), colour, 0.6, 2.4, _FOUND_DASH_M)
        else:
            layers["berms"] += berm_ink(with_length(berm.points), colour, 1.0, 2.4)
        layers["berm feet"].append(ink.line(with_length(berm.points), colour, 4))
    for ends, colour, width_px in ((drops, colours.DROP, 2.6), (walls, colours.WALL, 1.8)):
        if len(ends):
            layers["hazards"].append(ink.dashes(ends, colour, width_px, 0.85))
    side_m = max(_SQUARE_M, float(np.ptp(mine.surface.bounds, axis=0).max()) / 5)
    return tuple(
        Linework(layer, [Patchwork(square, _RUN) for square in squares(join(meshes), side_m)])
        for layer, meshes in layers.items()
        if meshes
    )


def berm_ink(
    points: Floats, colour: colours.Rgb, strength: float | Floats, rail_px: float, dash_m: float = 0
) -> list[Mesh]:
    """An upright plane. Its top rail is what shows of it from straight above."""
    return [
        ink.sheet([points, points + _BERM_TOP], colour, [0.5 * strength, 0.25 * strength]),
        ink.line(points + _BERM_TOP, colour, rail_px, 1 if dash_m else np.minimum(strength, 1), dash_m),
    ]


def draped(surface: Surface | None, points: Floats, within_m: float = np.inf) -> Floats:
    """The points moved on to the ground, where there is some within reach of their own level."""
    if surface is None:
        return points
    heights = surface.heights(np.ascontiguousarray(points[:, :2]))
    on_ground = np.abs(heights - points[:, 2]) <= within_m
    return np.column_stack([points[:, :2], np.where(on_ground, heights, points[:, 2])])


def _lane_ink(surface: Surface, lane: Lane) -> Iterator[Mesh]:
    """A thin line, with arrowheads in the direction of travel."""
    points = draped(surface, _stepped(lane.points, 6))
    yield ink.line(points, colours.LANE, 1.5, 0.6)
    along_m = np.arange(_ARROW_EVERY_M / 2, stations(points)[-1], _ARROW_EVERY_M)
    for tip, tail in zip(ink.at_chainage(points, along_m), ink.at_chainage(points, along_m - 2), strict=True):
        side = (tip - tail)[[1, 0, 2]] * (-0.7, 0.7, 0)
        yield ink.line(np.array([tail + side, tip, tip, tail - side]), colours.LANE, 2, 0.8)


def _area_ink(
    surface: Surface, outline: Floats, colour: colours.Rgb, hatched: bool = False
) -> Iterator[Mesh]:
    """Its outline, and hatching where there is no entry. Both fade where they climb a wall."""
    lines = [(np.vstack([outline, outline[:1]]), 2.2, 0.9)]
    if hatched:
        middle, reach_m = outline.mean(axis=0), float(np.ptp(outline, axis=0).sum())
        offsets_m = np.arange(-reach_m, reach_m, max(_HATCH_M, reach_m / 40))
        diagonals = [middle + np.array([[x - reach_m, -reach_m], [x + reach_m, reach_m]]) for x in offsets_m]
        inside = shapely.intersection(
            shapely.linestrings(diagonals), shapely.make_valid(shapely.Polygon(outline))
        )
        lines += [
            (shapely.get_coordinates(part), 2, 0.45) for part in shapely.get_parts(inside) if part.length
        ]
    runs = [_stepped(np.column_stack([plan, np.zeros(len(plan))]), 2) for plan, _, _ in lines]
    levels = np.split(
        surface.heights(np.concatenate(runs)), np.cumsum([len(run) for run in runs[:-1]], dtype=int)
    )
    for (_, width_px, alpha), points, levels_m in zip(lines, runs, levels, strict=True):
        known = np.flatnonzero(np.isfinite(levels_m))
        if len(known):
            points[:, 2] = np.interp(np.arange(len(points)), known, levels_m[known])
            climb = np.abs(ink.tangents(points)[:, 2])
            yield ink.line(points, colour, width_px, alpha * np.clip(1.4 - 2.5 * climb, 0.25, 1))


def _stepped(points: Floats, step_m: float) -> Floats:
    return ink.densified(with_length(points), max(step_m, stations(points)[-1] / 2000))


def with_length(points: Floats) -> Floats:
    """A line that is only a point becomes a post."""
    return points if stations(points)[-1] > 0.01 else points[0] + ink.CIRCLE[::6] * 0.5

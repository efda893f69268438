"""The ground as a raster: quick sight lines, and the picture of roads and zones that is laid on it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from virtualmine._scene.colours import ZONE
from virtualmine._scene.render.ink import densified
from virtualmine._site.arrays import Bools, Floats
from virtualmine._terrain.features import Road, Zone
from virtualmine._terrain.surface.sampling import rasterise
from virtualmine._terrain.surface.tin import Surface

STEEP = 0.3  # A slope beyond this is a face, not ground to drive on.
_CELLS, _MOST_CELLS = 1024, 1400  # Across a new raster, and across one that has grown with its map.
_FINEST_M = 0.5
_RIM_CELLS = 6  # Left empty all round.
_RIM_POINTS = 2500
_BATCH = 32_000  # Cells at a time, so that the window's thread is never kept waiting.
_PAINTED_PER_CELL = 6  # With more triangles to a cell, looking cells up is quicker than painting triangles.
_BLOCK_CELLS = 96
_MOSTLY = 0.1  # With this share of the cells changed, it is quicker to shade them all at once.
_TRUNCATE = 2.5  # A blur ends after so many of its radii.
_SIGHT_STEPS = np.linspace(0.02, 1, 48) ** 2
_Shades = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Relief:
    corner: Floats  # South-west.
    cell_m: float
    heights: Floats  # Rows run north; NaN off the surface.
    openness: _Shades  # Under 1 at the toe of a wall, over 1 on its crest.
    lie: _Shades  # The normal of the gentle ground round each cell, without its roughness.

    @property
    def extent_m(self) -> Floats:
        return np.array(self.heights.shape[::-1], np.float64) * self.cell_m

    @property
    def road_reach_m(self) -> float:
        """The range of distances from a road's edge that the paint's alpha spans."""
        return 6 * self.cell_m

    @cached_property
    def rim(self) -> Floats:
        """Points along the edge of the ground, and round its holes."""
        known = np.isfinite(self.heights)
        rows, columns = np.nonzero(known & ~ndimage.binary_erosion(known))
        plan = self.corner + (np.column_stack([columns, rows]) + 0.5) * self.cell_m
        # Shuffled, because every second point in order would be all on one side.
        points = np.column_stack([plan, self.heights[rows, columns]])
        return np.random.default_rng(0).permutation(points)[:_RIM_POINTS]

    def fitted_to(self, surface: Surface) -> "Relief | None":
        """With more cells wherever the surface nears its rim. None if cells of another size would suit it."""
        (low, high), size = (
            (surface.bounds[:, :2] - self.corner) / self.cell_m,
            np.array(self.heights.shape[::-1]),
        )
        before, after = (
            np.where(room > 1, 0, np.ceil(_RIM_CELLS - room)).astype(int) for room in (low, size - high)
        )
        if (before + size + after).max() > _MOST_CELLS or not (high - low > (size - 1) / 2).any():
            return None
        if not (before.any() or after.any()):
            return self
        widths = (before[1], after[1]), (before[0], after[0])
        return Relief(
            self.corner - before * self.cell_m,
            self.cell_m,
            np.pad(self.heights, widths, constant_values=np.nan),
            np.pad(self.openness, widths, constant_values=1),
            np.pad(self.lie, (*widths, (0, 0)), "edge"),
        )

    def heights_at(self, points: Floats) -> Floats:
        """The raster's rim is off the surface, and so is all beyond it."""
        return self.heights.take(self._cells(points[..., 0], points[..., 1]))

    def smooth_heights_at(self, points: Floats) -> Floats:
        """Between the cells, for what would otherwise move in steps."""
        cells = [(points[..., axis] - self.corner[axis]) / self.cell_m - 0.5 for axis in (1, 0)]
        found: Floats = ndimage.map_coordinates(self.heights, cells, order=1, mode="nearest")
        return found

    def lie_at(self, points: Floats) -> Floats:
        return (
            self.lie.reshape(-1, 3).take(self._cells(points[:, 0], points[:, 1]), axis=0).astype(np.float64)
        )

    def _cells(self, east: Floats, north: Floats) -> NDArray[np.intp]:
        rows, columns = self.heights.shape
        column, row = (
            np.minimum(np.maximum((values - first) / self.cell_m, 0), last).astype(np.intp)
            for values, first, last in zip((east, north), self.corner, (columns - 1, rows - 1), strict=True)
        )
        cells: NDArray[np.intp] = row * columns + column
        return cells

    def in_sight(self, eye: Floats, points: Floats) -> Bools:
        east, north, level = points.T[..., None] + (eye - points).T[..., None] * _SIGHT_STEPS
        is_buried = self.heights.take(self._cells(east, north)) > level + (1 + self.cell_m)
        return ~np.asarray(is_buried.any(axis=1), np.bool_)

    def window(self, points: Floats, margin_m: float) -> tuple[tuple[slice, slice], Floats, Floats]:
        """The cells round some points, and the eastings and northings of their middles."""
        size = self.heights.shape[::-1]
        west, south = np.clip((points.min(axis=0) - margin_m - self.corner) / self.cell_m, 0, size).astype(
            int
        )
        east, north = np.clip(
            (points.max(axis=0) + margin_m - self.corner) / self.cell_m + 1, 0, size
        ).astype(int)
        eastings = self.corner[0] + (np.arange(west, east) + 0.5) * self.cell_m
        northings = self.corner[1] + (np.arange(south, north) + 0.5) * self.cell_m
        return (slice(south, north), slice(west, east)), eastings[None, :], northings[:, None]


def build_relief(
    surface: Surface, checkpoint: Callable[[], None] = lambda: None, cells_across: int = _CELLS
) -> Relief:
    low, high = surface.bounds[:, :2]
    cell_m = max(float((high - low).max()) / cells_across, _FINEST_M)
    corner = low - _RIM_CELLS * cell_m
    columns, rows = np.ceil((high - low) / cell_m).astype(int) + 2 * _RIM_CELLS
    if len(surface.triangles) < _PAINTED_PER_CELL * rows * columns:
        north_m = corner[1] + rows * cell_m
        heights = rasterise(surface, corner[0], north_m, cell_m, (rows, columns))[::-1].copy()
    else:
        heights = np.empty((rows, columns))
        _sample(surface, corner, cell_m, heights, np.ones((rows, columns), bool), checkpoint)
    return Relief(corner, cell_m, heights, _openness(heights, cell_m), _lie(heights, cell_m))


def revised_relief(
    relief: Relief, surface: Surface, changed: Floats, checkpoint: Callable[[], None]
) -> Relief:
    """Work out afresh only what lies under and round the changed faces, (n, 3, 3)."""
    if not len(changed):
        return relief
    corner, cell_m, shape = relief.corner, relief.cell_m, relief.heights.shape
    (west, south), (east, north) = (
        np.clip(
            ((reduce(extreme, changed.swapaxes(0, 1))[:, :2] - corner) / cell_m + 0.5).astype(int),
            0,
            shape[::-1],
        ).T
        for extreme in (np.minimum, np.maximum)
    )
    top, left = south.min(), west.min()
    # Their running sums count the boxes on a cell.
    steps = np.zeros((north.max() - top + 1, east.max() - left + 1), np.intp)
    for rows, columns, sign in ((south, west, 1), (south, east, -1), (north, west, -1), (north, east, 1)):
        np.add.at(steps.ravel(), (rows - top) * steps.shape[1] + columns - left, sign)
    stale = np.zeros(shape, bool)
    stale[top : north.max(), left : east.max()] = steps.cumsum(axis=0).cumsum(axis=1)[:-1, :-1] > 0
    heights = relief.heights.copy()
    _sample(surface, corner, cell_m, heights, stale, checkpoint)
    if stale.mean() > _MOSTLY:
        return Relief(corner, cell_m, heights, _openness(heights, cell_m), _lie(heights, cell_m))
    openness, lie = relief.openness.copy(), relief.lie.copy()
    reach = math.ceil(_TRUNCATE * _open_radii_m(cell_m)[-1] / cell_m) + 1
    for spans in _spans(stale):
        # A change is felt as far as the blur reaches, and what feels it draws on as much again.
        felt, read = (
            tuple(slice(max(span.start - by, 0), span.stop + by) for span in spans)
            for by in (reach, 2 * reach)
        )
        within = tuple(slice(f.start - r.start, f.stop - r.start) for f, r in zip(felt, read, strict=True))
        openness[felt], lie[felt] = (
            _openness(heights[read], cell_m)[within],
            _lie(heights[read], cell_m)[within],
        )
    return Relief(corner, cell_m, heights, openness, lie)


def _spans(stale: Bools) -> list[tuple[slice, ...]]:
    """The rows and columns of each group of stale cells, or of each block of a group that is mostly empty."""
    rows, columns = np.nonzero(stale)
    blocks = np.zeros(np.array(stale.shape) // _BLOCK_CELLS + 1, bool)
    cells = rows // _BLOCK_CELLS, columns // _BLOCK_CELLS
    blocks[cells] = True
    groups, count = ndimage.label(blocks)
    for number, box in enumerate(ndimage.find_objects(groups), 1):
        if (within := groups[box] == number).mean() < 0.5:
            groups[box][within] = count + 1 + np.arange(within.sum())
            count += within.sum()
    owners = groups[cells]
    return [
        tuple(
            slice(axis[owners == number].min(), axis[owners == number].max() + 1) for axis in (rows, columns)
        )
        for number in np.unique(owners)
    ]


def _sample(
    surface: Surface,
    corner: Floats,
    cell_m: float,
    heights: Floats,
    wanted: Bools,
    checkpoint: Callable[[], None],
) -> None:
    rows, columns = np.nonzero(wanted)
    for start in range(0, len(rows), _BATCH):
        checkpoint()
        row, column = rows[start : start + _BATCH], columns[start : start + _BATCH]
        heights[row, column] = surface.heights(corner + (np.column_stack([column, row]) + 0.5) * cell_m)


def _blurred(values: Floats, known: Bools, radius_cells: float) -> Floats:
    def blur(part: Floats | float) -> Floats:
        smooth: Floats = ndimage.gaussian_filter(np.where(known, part, 0.0), radius_cells, truncate=_TRUNCATE)
        return smooth

    return blur(values) / ((1.0 if known.all() else blur(1.0)) + 1e-9)


def _open_radii_m(cell_m: float) -> tuple[float, float]:
    return max(3, cell_m), max(14, 3 * cell_m)


def _lie(heights: Floats, cell_m: float) -> _Shades:
    north, east = (np.gradient(heights, cell_m, axis=axis) for axis in (0, 1))
    gentle = east**2 + north**2 < STEEP**2
    downhill = [-_blurred(slope, gentle, max(4 / cell_m, 1)) for slope in (east, north)]
    return np.stack([*downhill, np.ones_like(heights)], axis=-1, dtype=np.float32)


def _openness(heights: Floats, cell_m: float) -> _Shades:
    total = np.zeros(heights.shape, np.float32)
    for radius_m in _open_radii_m(cell_m):
        above_m = heights - _blurred(heights, np.isfinite(heights), radius_m / cell_m)
        total += np.tanh(np.where(np.isnan(above_m), 0, above_m) / (0.45 * radius_m), dtype=np.float32) / 2
    return 1 + np.where(total > 0, 0.12 * total, 0.27 * total)


def road_cover(relief: Relief, roads: Sequence[Road]) -> NDArray[np.uint8]:
    """Passes half at a road's edge. As it is a distance, that edge stays sharp however coarse the cells."""
    inside = np.zeros(relief.heights.shape)
    reach_m = relief.road_reach_m
    for road in roads:
        for ends in pairwise(densified(road.points[:, :2], 60 * relief.cell_m)):
            cells, east, north = relief.window(np.array(ends), road.width_m / 2 + reach_m)
            inside_m = road.width_m / 2 - _distance_to_segment(east, north, *ends)
            inside[cells] = np.maximum(inside[cells], 0.5 + inside_m / reach_m)
    return np.asarray(np.minimum(inside, 1) * 255 + 0.5, np.uint8)


def paint_ground(relief: Relief, cover: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """RGB multiplies the ground's colour, with 0.8 for no change. Alpha is the roads' cover."""
    light = np.minimum(0.8 * 255 * relief.openness + 0.5, 255).astype("<u4")
    return np.asarray(light * 0x010101 | cover.astype("<u4") << 24).view(np.uint8).reshape(*cover.shape, 4)


def paint_zones(relief: Relief, roads: NDArray[np.uint8], zones: Sequence[Zone]) -> NDArray[np.uint8]:
    painted = roads.copy()
    for zone in zones:
        cells, east, north = relief.window(zone.outline, 0)
        inside = shapely.contains_xy(shapely.Polygon(zone.outline), east, north)
        colour = np.array(ZONE[zone.kind])
        tint = 1 + (colour - colour.mean()) * (0.35 if zone.kind == "no_go" else 0.12)
        area = painted[cells][..., :3]
        area[inside] = np.minimum(area[inside] * tint, 255)
    return painted


def _distance_to_segment(east: Floats, north: Floats, start: Floats, end: Floats) -> Floats:
    east, north, (run_east, run_north) = east - start[0], north - start[1], end - start
    share = np.clip(
        (east * run_east + north * run_north) / (math.hypot(run_east, run_north) ** 2 + 1e-12), 0, 1
    )
    distance: Floats = np.hypot(east - share * run_east, north - share * run_north)
    return distance

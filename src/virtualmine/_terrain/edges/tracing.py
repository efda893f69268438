"""Crests in one square of the surface.

Outline the ground that a vehicle could stand on, then look outwards from each point of that outline. Where
the ground beyond falls away, the point is on a crest. A ramp is standing ground, so no outline crosses it.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import contourpy
import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree

from virtualmine._site.arrays import Bools, Floats
from virtualmine._terrain.edges.coarse import coarse_triangles
from virtualmine._terrain.edges.lines import outward, runs, smoothed
from virtualmine._terrain.surface.sampling import rasterise
from virtualmine._terrain.surface.splice import cropped_to
from virtualmine._terrain.surface.tin import Surface

DROP_M = 2.0  # A fall of this much ...
FACE_RUN_M = 5  # ... within this distance could overturn a truck.
STANDING_SLOPE = 0.3
LOOK_M = 16  # Over a windrow and the shoulder behind it.
SHADOW_M = 40  # Across ground that a scanner on top could not see.
WALL_M = 4.5  # A higher rise is a wall, not a windrow.
MARGIN_M = SHADOW_M + 8
_STEP_M = 0.7
_UNSURVEYED_M = -1e5

Bounds = tuple[float, float, float, float]  # West, south, east, north.
OpenEnds = Callable[[Floats], Bools]  # At which of these points the end of the survey is itself an edge.


class _Rays(NamedTuple):
    """One row for each ray, and one column for each metre along it."""

    heights: Floats
    standing: Bools
    roomy: Bools


class _Square:
    """Heights at every whole metre of the grid, so that overlapping squares agree."""

    def __init__(self, surface: Surface, bounds: Bounds) -> None:
        self.corner = np.floor(bounds[:2]) - MARGIN_M
        columns, rows = (np.ceil(bounds[2:]) + MARGIN_M + 1 - self.corner).astype(int)
        west_m, north_m = self.corner[0] - 0.5, self.corner[1] + rows - 0.5
        heights = np.ascontiguousarray(rasterise(surface, west_m, north_m, 1.0, (rows, columns))[::-1].T)
        is_surveyed = np.isfinite(heights)
        heights = _median(np.where(is_surveyed, heights, _UNSURVEYED_M))
        is_surveyed &= heights > _UNSURVEYED_M
        self.heights = np.ascontiguousarray(np.where(is_surveyed, heights, np.nan))
        east, north = np.gradient(heights)
        gentle = np.ascontiguousarray(is_surveyed & (east**2 + north**2 < STANDING_SLOPE**2))
        labels = ndimage.label(_wide(gentle, 1))[0]
        self.standing = (labels > 0) & (np.bincount(labels.ravel()) >= 60)[labels]
        self.roomy = _wide(self.standing, 3)

    def rays(self, starts: Floats, directions: Floats, length_m: int) -> _Rays:
        along_m, (columns, rows) = np.arange(length_m) + 0.5, self.heights.shape
        east, north = (
            np.rint(start[:, None] + direction[:, None] * along_m).clip(0, count - 1)
            for start, direction, count in zip(starts.T, directions.T, (columns, rows), strict=True)
        )
        cells = (east * rows + north).astype(np.intp)
        return _Rays(self.heights.take(cells), self.standing.take(cells), self.roomy.take(cells))


def cropped(surface: Surface, bounds: Bounds) -> Surface:
    """All the ground that bears on the crests within these bounds."""
    return cropped_to(surface, shapely.box(*bounds).buffer(MARGIN_M + 1, join_style="mitre"))


def trace(
    surface: Surface, bounds: Bounds, set_back_m: float, open_ends: OpenEnds | None
) -> Iterator[Floats]:
    """Runs of points about a metre apart, set back from each crest, with the drop on their right."""
    surface = cropped(surface, bounds)
    is_coarse = coarse_triangles(surface)
    if is_coarse.all():
        return
    square = _Square(surface, bounds)
    tracer = contourpy.contour_generator(z=square.standing.T.astype(float), line_type="Separate")
    outlines = [smoothed(np.asarray(line), 2.0) for line in tracer.lines(0.5) if len(line) > 12]
    if not outlines:
        return
    cells, normals = np.vstack(outlines), np.vstack([outward(line) for line in outlines])
    xy = cells + square.corner

    behind_m = max(LOOK_M, int(2 * set_back_m))
    behind = square.rays(cells, -normals, behind_m)
    ahead = square.rays(cells, normals, LOOK_M + 1)
    width_m, level_m = _first(~behind.standing[:, 1:]) + 1, behind.heights[:, 1]
    drops, ends, crest_m, is_decided = _look_out(ahead, level_m)
    far = square.rays(cells[~is_decided], normals[~is_decided], SHADOW_M)
    drops[~is_decided], ends[~is_decided], crest_m[~is_decided], _ = _look_out(far, level_m[~is_decided])
    if is_coarse.any():
        for out_m in (0, 3):
            drops &= ~np.append(is_coarse, False)[surface.locate(xy + out_m * normals)[0]]
    if open_ends is not None:
        drops[ends] |= open_ends(np.c_[xy, np.nan_to_num(level_m)][ends])
    # The road has a line, so the shoulder outside its windrow needs none, nor does a windrow's flat top.
    shoulder = (width_m < 7) & _meets_road(behind, width_m, level_m, DROP_M)
    beside_road = _meets_road(behind, width_m, level_m, WALL_M) | _meets_road(ahead, 0, level_m, WALL_M)
    drops &= ~(shoulder | ((width_m < 6) & beside_road))

    back_m = np.clip(set_back_m - crest_m, 0, width_m / 2)
    guarded_m = behind.heights[np.arange(len(xy)), np.clip(back_m.astype(int), 1, behind_m - 1)]
    points = np.c_[xy - normals * back_m[:, None], np.where(np.isfinite(guarded_m), guarded_m, level_m)]
    cuts = np.cumsum([len(line) for line in outlines[:-1]], dtype=int)
    usable = ((xy >= bounds[:2]) & (xy < bounds[2:])).all(axis=1) & np.isfinite(level_m)
    usable &= drops | ~(ends & (crest_m < 3))  # A road may leave the survey.
    # Round a corner, set-back points cross over and end up nearer to the crest on the other side.
    crests, clear = KDTree(xy[drops], balanced_tree=False), usable.copy()
    clear[usable] = (
        crests.query(points[usable, :2], distance_upper_bound=set_back_m + 1)[0] > back_m[usable] - 0.5
    )
    columns = (np.split(each, cuts) for each in (points, drops, usable, clear))
    for line, found, kept, is_clear in zip(*columns, strict=True):
        # Bridging along the outline closes no ramp, because no ramp crosses the outline.
        found |= ndimage.binary_closing(found, np.ones(LOOK_M - 1, dtype=bool))
        yield from (line[run][is_clear[run]] for run in runs(found & kept) if is_clear[run].any())


def _meets_road(rays: _Rays, from_m: np.ndarray | int, level_m: Floats, within_m: float) -> Bools:
    near = np.abs(rays.heights - level_m[:, None]) < within_m
    return np.asarray(((rays.roomy & near)[:, :LOOK_M] & (np.arange(LOOK_M) > np.c_[from_m])).any(axis=1))


def _look_out(rays: _Rays, level_m: Floats) -> tuple[Bools, Bools, Floats, Bools]:
    """Whether the ground falls away, whether the survey just ends, and how far off the crest is.

    Last comes whether a longer ray would say the same.
    """
    rise_m = rays.heights - level_m[:, None]
    steps = np.arange(rise_m.shape[1])
    # Open ground has an outline of its own. A vehicle that has gone down a step, though, may not stop on it.
    stop = _first((rays.roomy & (steps > 0) & (rise_m > -_STEP_M)) | (rise_m > WALL_M))
    seen = np.isfinite(rise_m) & (steps <= stop[:, None])
    # Ground is carried level across a shadow, so that a fall seen beyond it counts as one steep step.
    latest = np.maximum.accumulate(np.where(seen, steps, 0), axis=1)
    below_m = np.nan_to_num(np.take_along_axis(np.maximum(-rise_m, 0), latest, axis=1))
    before = np.maximum(steps - FACE_RUN_M, 0)
    run_m = np.maximum(steps - latest[:, before], FACE_RUN_M)
    steep = (below_m - below_m[:, before] * (steps >= FACE_RUN_M)) / run_m >= DROP_M / FACE_RUN_M
    falls = (steep & seen & (latest[:, before] < LOOK_M - FACE_RUN_M)).any(axis=1)

    last = latest[:, -1]
    ends = (stop == SHADOW_M) & (last < LOOK_M)
    # A scan cropped just past the crest shows only the start of the face.
    falls |= ends & (below_m[:, -1] >= DROP_M / 2)
    crest_m = np.minimum(_first((rise_m < -0.3) | ~np.isfinite(rise_m)), last + 1)
    is_decided = (stop < len(steps)) | (falls & (last >= LOOK_M) & (crest_m <= last))
    return falls, ends, np.maximum(crest_m - 0.3, 0), is_decided


def _first(flags: Bools) -> np.ndarray:
    """The index of the first true value in each row, or the row's length."""
    return np.asarray(np.where(flags.any(axis=1), flags.argmax(axis=1), flags.shape[1]))


def _median(heights: Floats) -> Floats:
    """The median of three along each axis in turn: it drops a scan's stray points and keeps crests sharp."""
    for _ in range(2):
        a, b, c = heights[:-2], heights[1:-1], heights[2:]
        middle = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
        heights = np.vstack([heights[:1], middle, heights[-1:]]).T
    return heights


def _wide(mask: Bools, radius: int) -> Bools:
    """The parts of a mask that are more than twice this many cells across. Quicker than ndimage."""
    for combine in (np.logical_and, np.logical_or):
        for _ in range(radius):
            padded = np.pad(mask, 1)
            for beside in (padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]):
                mask = combine(mask, beside)
    return mask

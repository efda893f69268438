"""A surface's levels on a regular grid."""

from collections.abc import Iterator

import numpy as np

from virtualmine._site.arrays import Bools, Floats, Ints
from virtualmine._terrain.surface.boxes import Indices
from virtualmine._terrain.surface.tin import Surface

_BATCH = 1 << 14
_MOST_TRIED = 24
_SLACK = 1e-6  # Of a cell, so that no centre falls between two triangles.
# The row and the column of each cell of a box, for each width of box.
_DOWN, _ALONG = np.divmod(np.arange(_MOST_TRIED), np.arange(_MOST_TRIED + 1).clip(1)[:, None], dtype=np.int32)


def rasterise(
    surface: Surface, west_m: float, north_m: float, cell_m: float, shape: tuple[int, int]
) -> Floats:
    """The level at each cell's centre, north row first, NaN off the surface. Quicker than `heights`."""
    rows, columns = shape
    levels_m = np.full(rows * columns, -np.inf)
    east_m, northing_m, level_m = surface.vertices.T
    places = np.array([(east_m - west_m) / cell_m - 0.5, (north_m - northing_m) / cell_m - 0.5, level_m])
    for start in range(0, len(surface.triangles), _BATCH):
        corners = places.take(surface.triangles[start : start + _BATCH].T, axis=1)
        is_left = _paint_small(corners, levels_m, shape)
        if not is_left.any():
            continue
        faces: Floats = corners.compress(is_left, axis=2).T
        faces = np.take_along_axis(faces, np.argsort(faces[..., 1], axis=1)[..., None], axis=1)
        for face, row in _whole_numbers(faces[:, 0, 1], faces[:, 2, 1], rows):
            top, middle, bottom = faces[face].swapaxes(0, 1)
            upper = ((row < middle[:, 1]) & (top[:, 1] < middle[:, 1])) | (middle[:, 1] == bottom[:, 1])
            a = _on_row(top, bottom, row)
            b = _on_row(np.where(upper[:, None], top, bottom), middle, row)
            for span, column in _whole_numbers(np.minimum(a[0], b[0]), np.maximum(a[0], b[0]), columns):
                width = b[0][span] - a[0][span]
                share = ((column - a[0][span]) / np.where(width == 0, 1, width)).clip(0, 1)
                np.maximum.at(
                    levels_m, row[span] * columns + column, a[1][span] + share * (b[1] - a[1])[span]
                )
    levels_m[levels_m == -np.inf] = np.nan
    return levels_m.reshape(shape)


def _paint_small(corners: Floats, levels_m: Floats, shape: tuple[int, int]) -> Bools:
    """Try each cell round a small face, which is quicker than rows. Returns the faces that are left to do."""
    (x0, x1, x2), (y0, y1, y2), (z0, z1, z2) = corners
    (top, high), (left, wide) = _reach(y0, y1, y2, shape[0]), _reach(x0, x1, x2, shape[1])
    twice = (x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0)
    cells = high * wide * (np.abs(twice) > 2e-12)
    tried = np.where(cells <= _MOST_TRIED, cells, 0).astype(np.intp)
    face = np.arange(len(tried)).repeat(tried)
    step = np.arange(len(face)) + (wide * _MOST_TRIED - tried.cumsum() + tried).take(face)
    row, column = top.take(face) + _DOWN.take(step), left.take(face) + _ALONG.take(step)
    east, south = column - x0.take(face), row - y0.take(face)
    scale = 1 / np.where(twice == 0, 1, twice)
    u = east * ((y2 - y0) * scale).take(face) - south * ((x2 - x0) * scale).take(face)
    v = south * ((x1 - x0) * scale).take(face) - east * ((y1 - y0) * scale).take(face)
    hit = np.flatnonzero((np.minimum(u, v) >= -_SLACK) & (u + v <= 1 + _SLACK))
    face, cell = face.take(hit), row.take(hit).astype(np.intp) * shape[1] + column.take(hit)
    hit_m = z0.take(face) + u.take(hit) * (z1 - z0).take(face) + v.take(hit) * (z2 - z0).take(face)
    np.maximum.at(levels_m, cell, hit_m)
    return np.asarray(cells > _MOST_TRIED)


def _reach(a: Floats, b: Floats, c: Floats, limit: int) -> tuple[Ints, Ints]:
    """The first whole number that each face spans, and how many, up to just over _MOST_TRIED."""
    first = np.ceil(np.minimum(np.minimum(a, b), c) - _SLACK).clip(0, limit)
    last = np.floor(np.maximum(np.maximum(a, b), c) + _SLACK).clip(-1, limit - 1)
    return first.astype(np.int32), (last - first + 1).clip(0, _MOST_TRIED + 1).astype(np.int32)


def _on_row(a: Floats, b: Floats, row: Indices) -> tuple[Floats, Floats]:
    share = ((row - a[:, 1]) / (b[:, 1] - a[:, 1])).clip(0, 1)
    return a[:, 0] + share * (b[:, 0] - a[:, 0]), a[:, 2] + share * (b[:, 2] - a[:, 2])


def _whole_numbers(low: Floats, high: Floats, limit: int) -> Iterator[tuple[Indices, Indices]]:
    """Batches of (which range, a whole number in it), for the numbers from 0 up to `limit`."""
    first = np.ceil(low - _SLACK).clip(0, limit).astype(np.intp)
    counts = (np.floor(high + _SLACK).clip(-1, limit - 1).astype(np.intp) - first + 1).clip(0)
    before = np.cumsum(counts) - counts
    for ranges in np.split(np.arange(len(low)), np.flatnonzero(np.diff(before // _BATCH)) + 1):
        which = ranges.repeat(counts[ranges])
        if len(which):
            yield which, first[which] + np.arange(len(which)) + before[which[0]] - before[which]

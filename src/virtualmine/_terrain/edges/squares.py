"""A surface's faces, square by square, so that a change of ground costs only the squares round it."""

import os
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from virtualmine._terrain.edges.faces import MARGIN_M, SQUARE_M, find_faces, is_plain
from virtualmine._terrain.features import Faces, Square
from virtualmine._terrain.limits import MOST_SEARCHED_KM2
from virtualmine._terrain.surface.tin import Surface
from virtualmine._terrain.surface.topology import compact

_BLOCK = 4  # A whole surface is searched this many squares across at a time, which spares margins.
_MOST_THREADS, _MANY_TRIANGLES, _MANY_SQUARES = 4, 200_000, 8
_REACH_M = MARGIN_M + 2  # A splice changes ground up to a metre outside its area.


def search(surface: Surface) -> dict[Square, Faces] | None:
    """The squares that have anything to show; None for a surface too vast to search."""
    if is_plain(surface):
        return {}
    return None if _is_vast(surface) else _search(surface, _BLOCK, None)


def _search(surface: Surface, across: int, only: Collection[Square] | None) -> dict[Square, Faces]:
    found: dict[Square, Faces] = {}

    def search_strip(east: int, strip: Surface) -> dict[Square, Faces]:
        parts = _strips(
            strip, 1, across, None if only is None else {north for each, north in only if each == east}
        )
        blocks = (find_faces(part, (east * across, north * across), across) for north, part in parts)
        return {square: faces for block in blocks for square, faces in block.items()}

    strips = _strips(surface, 0, across, None if only is None else {east for east, _ in only})
    is_large = len(surface.triangles) > _MANY_TRIANGLES and (only is None or len(only) > _MANY_SQUARES)
    threads = min(os.cpu_count() or 1, _MOST_THREADS) if is_large else 1
    with ThreadPoolExecutor(threads) as pool:
        while batch := list(islice(strips, 2 * threads)):  # A few at a time, as each is a copy.
            for squares in pool.map(search_strip, *zip(*batch, strict=True)):
                found |= squares
    return found


def squares_near(area: BaseGeometry) -> dict[Square, BaseGeometry] | None:
    """The squares whose faces a change of this area may alter, and the ground that each looks at."""
    near = {}
    for part in shapely.get_parts(area):
        low, high = (np.reshape(part.bounds, (2, 2)) + np.c_[[-_REACH_M, _REACH_M]]) // SQUARE_M
        if np.prod(high - low + 1) * SQUARE_M**2 > MOST_SEARCHED_KM2 * 1e6:
            return None
        squares = np.mgrid[low[0] : high[0] + 1, low[1] : high[1] + 1].reshape(2, -1).astype(int)
        views = shapely.box(*(squares * SQUARE_M - _REACH_M), *((squares + 1) * SQUARE_M + _REACH_M))
        shapely.prepare(part)
        for at in np.flatnonzero(shapely.intersects(part, views)):
            near[int(squares[0, at]), int(squares[1, at])] = views[at]
    return near


def searched_again(
    older: dict[Square, Faces], surface: Surface, squares: Collection[Square]
) -> dict[Square, Faces]:
    """`surface` need hold only the ground that those squares look at."""
    fresh = _search(surface, 1, squares) if squares and len(surface.triangles) else {}
    # The same lines keep their old order, so that what was worked out from them still holds.
    fresh |= {at: older[at] for at in fresh if at in older and _content(older[at]) == _content(fresh[at])}
    return {square: faces for square, faces in older.items() if square not in squares} | fresh


def _content(faces: Faces) -> object:
    return faces.coarse, [sorted(line.tobytes() for line in lines) for lines in (faces.drops, faces.walls)]


def _is_vast(surface: Surface) -> bool:
    most = MOST_SEARCHED_KM2 * 1e6 / SQUARE_M**2
    if np.prod(np.diff(surface.bounds[:, :2], axis=0) / SQUARE_M + 2) <= most:
        return False
    for _, strip in _strips(surface, 0, 1, None):
        most -= len(_spans(strip, 1, 1)[0])
        if most < 0:
            return True
    return False


def _strips(
    surface: Surface, axis: int, across: int, only: Collection[int] | None
) -> Iterator[tuple[int, Surface]]:
    numbers, first, last = _spans(surface, axis, across)
    for number in numbers:
        if only is None or number in only:
            within = (first <= number) & (last >= number)
            yield number, compact(surface.vertices, surface.triangles.compress(within, axis=0))


def _spans(surface: Surface, axis: int, across: int) -> tuple[list[int], np.ndarray, np.ndarray]:
    """The strips that any triangle bears on, and the first and the last for each triangle."""
    values_m = surface.vertices[:, axis]
    first, last = (
        np.floor((values_m + side * (MARGIN_M + 1)) / (across * SQUARE_M)).astype(np.int32)
        for side in (-1, 1)
    )
    corners = np.ascontiguousarray(surface.triangles.T, np.intp)
    first, last = first.take(corners).min(axis=0), last.take(corners).max(axis=0)
    low, count = first.min(), last.max() - first.min() + 2
    depth = np.cumsum(
        np.bincount(first - low, minlength=count) - np.bincount(last + 1 - low, minlength=count)
    )
    return (np.flatnonzero(depth) + low).tolist(), first, last

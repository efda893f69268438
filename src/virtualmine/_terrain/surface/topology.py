"""How triangles connect: shared corners, unused vertices and outlines."""

from collections.abc import Iterable
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from virtualmine._site.arrays import Bools, Floats, Ints
from virtualmine._terrain.surface.boxes import Indices
from virtualmine._terrain.surface.tin import Surface, signed_areas_m2

_BATCH = 1 << 16


def row_hashes(columns: Iterable[Floats]) -> NDArray[np.uint64]:
    """Equal for equal rows. Sorting these is many times faster than sorting the rows."""
    hashes = np.zeros(1, np.uint64)
    for column in columns:
        hashes = hashes ^ (column + 0.0).view(np.uint64)  # Adding zero turns -0.0 into 0.0.
        for _ in range(2):
            hashes ^= hashes >> np.uint64(32)
            hashes *= np.uint64(0x9E3779B97F4A7C15)
    return hashes


def among(keys: np.ndarray, few: np.ndarray) -> Bools:
    """As `np.isin`, but without sorting the many."""
    if not len(few):
        return np.zeros(keys.shape, bool)
    few = np.sort(few)
    return np.asarray(few.take(np.searchsorted(few, keys), mode="clip") == keys)


def distinct_rows(rows: Floats) -> tuple[Indices, Ints]:
    """Where the last of each distinct row stands, ascending, and each row's place in that list."""
    order, hashes = _sorted(row_hashes(rows.T))
    if (hashes[1:] != hashes[:-1]).all():
        return np.arange(len(rows)), np.arange(len(rows), dtype=np.int32)
    differs = reduce(np.logical_or, (column[1:] != column[:-1] for column in rows.take(order, axis=0).T))
    ends = np.flatnonzero(np.append(differs, True))
    last = np.empty(len(rows), np.intp)
    last[order] = order.take(ends).repeat(np.diff(ends, prepend=-1))
    is_last = last == np.arange(len(rows))
    return np.flatnonzero(is_last), (np.cumsum(is_last, dtype=np.int32) - 1)[last]


def _sorted(hashes: NDArray[np.uint64]) -> tuple[Indices, NDArray[np.uint64]]:
    """Their stable order, and themselves in it. Sorting with the place in the last bits is the quick part."""
    places = np.uint64((1 << len(hashes).bit_length()) - 1)
    packed = hashes & ~places | np.arange(len(hashes), dtype=np.uint64)
    packed.sort()
    order = (packed & places).astype(np.intp)
    hashes = hashes.take(order)
    if (hashes[1:] < hashes[:-1]).any():
        again = np.argsort(hashes, kind="stable")
        return order.take(again), hashes.take(again)
    return order, hashes


def weld(faces: Floats) -> Surface:
    """A surface from (m, 3, 3) separate faces. Faces that repeat a corner are left out."""
    corners = np.asarray(faces, np.float64).reshape(-1, 3)
    kept, place = distinct_rows(corners)
    triangles = place.reshape(-1, 3)
    return compact(corners[kept], triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)])


def compact(vertices: Floats, triangles: Ints) -> Surface:
    """A surface of these triangles, without the vertices that none of them uses."""
    used, renumbered = used_corners(len(vertices), triangles)
    return Surface(vertices.take(used, axis=0), renumbered)


def used_corners(count: int, triangles: Ints) -> tuple[Indices, Ints]:
    """Which of so many vertices the triangles use, and the triangles numbered by those alone."""
    is_used, corners = np.zeros(count, bool), triangles.astype(np.intp)
    is_used[corners] = True
    used, number = np.flatnonzero(is_used), np.empty(count, np.int32)
    number[used] = np.arange(len(used), dtype=np.int32)
    return used, number.take(corners)


def edge_keys(a: Ints, b: Ints) -> NDArray[np.int64]:
    """One number for the edge between two vertices, whichever way it runs."""
    return np.asarray(np.minimum(a, b).astype(np.int64) << 32 | np.maximum(a, b))


def edge_uses(triangles: Ints) -> tuple[Ints, Indices]:
    """Every edge once, lower vertex first, and how many triangles use it."""
    keys, uses = np.unique(edge_keys(triangles, np.roll(triangles, -1, axis=1)), return_counts=True)
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF]).astype(np.int32), uses


def outline_edges(triangles: Ints) -> Ints:
    """The edges with ground on one side only, as (k, 2) vertex numbers."""
    edges, uses = edge_uses(triangles)
    return edges.compress(uses == 1, axis=0)


def components(count: int, a: np.ndarray, b: np.ndarray) -> Ints:
    """A label for each of `count` nodes, shared by those that the links (a, b) connect."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(a), bool), (a, b)), shape=(count, count))
    return connected_components(links.tocsr(), directed=False)[1].astype(np.int32)


def anticlockwise(surface: Surface) -> Ints:
    """The triangles, all wound so that they face upwards."""
    triangles = surface.triangles.copy()
    for start in range(0, len(triangles), _BATCH):
        batch = triangles[start : start + _BATCH]
        flipped = signed_areas_m2(surface.faces(slice(start, start + _BATCH))) < 0
        batch[flipped] = batch[flipped, ::-1]
    return triangles

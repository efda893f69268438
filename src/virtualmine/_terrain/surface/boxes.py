"""A packed R-tree in numpy: it suits a dense scan and a design's long slivers alike.

Shapely's STRtree needs a geometry object for each triangle, which on a large map costs seconds and a
gigabyte at every revision. benchmarks/terrain.py compares the two.
"""

from collections.abc import Hashable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from virtualmine._site.arrays import Floats, Ints

Indices = NDArray[np.intp]

_FAN_OUT = 4
_MOST_PAIRS = 1 << 16
_BATCH = 1 << 16  # Keeps temporaries in the cache, and lets other threads run between steps.
_STEP_BITS, _STEPS = 6, 3
_INDEX_BITS = 64 - 2 * _STEP_BITS * _STEPS
_LATE_LEVELS = 4  # Of the tree, where it can leave its lowest until they are looked into.
_BRANCH = _FAN_OUT ** (_LATE_LEVELS + 1)  # The triangles under one node above those levels.
_FEW_TRIANGLES = 64 * _BRANCH  # These are indexed in a few milliseconds.

# A box is (west, south, -east, -north): one minimum joins boxes and one comparison tests them.
_Boxes = NDArray[np.float32]


class Parts(NamedTuple):
    """The runs into which a map file divides a surface's triangles. Each is compact, and in curve order."""

    counts: Indices  # Of triangles; never 0.
    bounds: Floats  # West, south, east, north.
    keys: tuple[Hashable, ...]  # A part with the same faces has the same key in every revision.


@cache
def _hilbert_table() -> NDArray[np.int64]:
    """(orientation, x bits, y bits) -> distance along the curve * 4 + the next orientation."""
    turn, x, y = np.indices((4, 1 << _STEP_BITS, 1 << _STEP_BITS), dtype=np.int64).reshape(3, -1)
    swap, flip, distance = turn & 1, turn >> 1, np.zeros_like(x)
    for bit in reversed(range(_STEP_BITS)):
        right, up = (np.where(swap, y, x) >> bit & 1) ^ flip, (np.where(swap, x, y) >> bit & 1) ^ flip
        distance = distance * 4 + (3 * right ^ up)
        swap, flip = swap ^ (1 - up), flip ^ (right & (1 - up))
    return distance * 4 + flip * 2 + swap


def curve_keys(xy: Floats) -> NDArray[np.int64]:
    """Each point's distance along a Hilbert curve through their bounding square."""
    keys = np.zeros(len(xy), np.int64)
    if not len(xy):
        return keys
    west, south = xy[:, 0].min(), xy[:, 1].min()
    side_m = max(xy[:, 0].max() - west, xy[:, 1].max() - south, 1e-6)
    scale, mask = ((1 << _STEP_BITS * _STEPS) - 1) / side_m, (1 << _STEP_BITS) - 1
    for start in range(0, len(xy), _BATCH):
        part = slice(start, start + _BATCH)
        x, y = (
            ((xy[part, 0] - west) * scale).astype(np.int64),
            ((xy[part, 1] - south) * scale).astype(np.int64),
        )
        entry = np.zeros_like(x)
        for shift in reversed(range(0, _STEP_BITS * _STEPS, _STEP_BITS)):
            cell = (x >> shift & mask) << _STEP_BITS | y >> shift & mask
            entry = _hilbert_table().take((entry & 3) << 2 * _STEP_BITS | cell)
            keys[part] |= entry >> 2 << 2 * shift
    return keys


def _sort_keys(keys: NDArray[np.int64]) -> Ints:
    """A stable argsort, several times faster than numpy's. Overwrites `keys`."""
    packed = keys.view(np.uint64)
    packed <<= np.uint64(_INDEX_BITS)
    packed |= np.arange(len(keys), dtype=np.uint32)
    packed.sort()
    packed &= np.uint64((1 << _INDEX_BITS) - 1)
    return packed.astype(np.int32)


def point_order(points: Floats) -> Ints:
    """An order in which neighbours in the list are neighbours on the ground."""
    return _sort_keys(curve_keys(points))


def triangle_order(vertices: Floats, triangles: Ints) -> Ints:
    return _sort_keys(curve_keys(vertices)[triangles[:, 0]])


class TriangleTree:
    """Given a large surface's parts, it starts from their bounds and indexes each at the first look into it.

    A new revision of the map is therefore ready at once. Threads may share the tree.
    """

    def __init__(self, vertices: Floats, triangles: Ints, parts: Parts | None = None) -> None:
        self._vertices, self._triangles = vertices, triangles
        self._origin = vertices[0, :2] if len(vertices) else np.zeros(2)
        self._order: Ints | None = None
        if parts is None or len(triangles) <= _FEW_TRIANGLES:
            self._order = triangle_order(vertices, triangles)
            self._levels, self._late_depth = _levels_over(self._leaves(self._order)), -1
            return
        boxes = np.hstack([parts.bounds[:, :2] - self._origin, self._origin - parts.bounds[:, 2:]])
        starts = np.cumsum(parts.counts) - parts.counts
        cuts = np.union1d(starts, branches := np.arange(0, len(triangles), _BRANCH))
        pieces = boxes[np.searchsorted(starts, cuts, "right") - 1].astype(np.float32)
        self._levels = _levels_over(np.minimum.reduceat(pieces, np.searchsorted(cuts, branches)))
        self._late_depth, self._is_indexed = len(self._levels), np.zeros(len(branches), bool)
        for level in range(_LATE_LEVELS):
            self._levels.append(np.empty((len(branches) * _FAN_OUT**level, _FAN_OUT, 4), np.float32))

    def candidates(self, low: Floats, high: Floats) -> Iterator[tuple[Indices, Ints]]:
        """Batches of (query box, triangle) that include every pair which touches."""
        with np.errstate(over="ignore"):  # Rounding is monotonic, so float32 loses no pair.
            queries = np.hstack([high - self._origin, self._origin - low]).astype(np.float32)
        pending = [(0, np.arange(len(queries)), np.zeros(len(queries), np.intp))]
        while pending:
            depth, query, node = pending.pop()
            if len(query) * _FAN_OUT > _MOST_PAIRS:
                half = len(query) // 2
                pending += [(depth, query[half:], node[half:]), (depth, query[:half], node[:half])]
            elif depth < len(self._levels):
                if depth == self._late_depth and not (is_indexed := self._is_indexed.take(node)).all():
                    self._index(np.unique(node[~is_indexed]))
                sides = self._levels[depth].take(node, axis=0) <= queries.take(query, axis=0)[:, None]
                hit = np.flatnonzero(sides.view(np.uint32) == 0x01010101)  # All four sides at once.
                parent = hit // _FAN_OUT
                pending.append((depth + 1, query[parent], node[parent] * _FAN_OUT + hit % _FAN_OUT))
            elif len(query):
                slots = (node[:, None] * _FAN_OUT + np.arange(_FAN_OUT)).ravel()
                slots = np.minimum(slots, len(self._triangles) - 1, dtype=np.int32)
                yield query.repeat(_FAN_OUT), slots if self._order is None else self._order.take(slots)

    def _leaves(self, rows: Ints | Indices) -> _Boxes:
        """The box round each few of these triangles."""
        boxes = np.empty((-(-len(rows) // _FAN_OUT), 4), np.float32)
        for start in range(0, len(rows), _BATCH):
            corners = self._triangles.take(rows[start : start + _BATCH], axis=0, mode="clip").ravel()
            corners = np.pad(corners, (0, -len(corners) % (3 * _FAN_OUT)), "edge")
            points = self._vertices.take(corners.reshape(-1, 3 * _FAN_OUT).T, axis=0)
            batch = boxes[start // _FAN_OUT : (start + _BATCH) // _FAN_OUT]
            batch[:, :2] = points.min(axis=0)[:, :2] - self._origin
            batch[:, 2:] = self._origin - points.max(axis=0)[:, :2]
        return boxes

    def _index(self, branches: Indices) -> None:
        boxes = self._leaves((branches[:, None] * _BRANCH + np.arange(_BRANCH)).ravel())
        for level in reversed(self._levels[self._late_depth :]):
            groups = boxes.reshape(-1, _FAN_OUT, 4)
            level.reshape(len(self._is_indexed), -1)[branches] = groups.reshape(len(branches), -1)
            boxes = _joined(groups)
        self._is_indexed[branches] = True


def _levels_over(boxes: _Boxes) -> list[_Boxes]:
    """Groups of boxes, from the one at the root down to these."""
    levels: list[_Boxes] = []
    while not levels or len(boxes) > 1:
        padding = np.full((-len(boxes) % _FAN_OUT if len(boxes) else _FAN_OUT, 4), np.nan, np.float32)
        levels.insert(0, np.concatenate([boxes, padding]).reshape(-1, _FAN_OUT, 4))
        boxes = _joined(levels[0])
    return levels


def _joined(groups: _Boxes) -> _Boxes:
    boxes: _Boxes = np.fmin(np.fmin(groups[:, 0], groups[:, 1]), np.fmin(groups[:, 2], groups[:, 3]))
    return boxes

"""Cutting a surface into a tree of tiles.

Tiles are squares of a quadtree, and each is known by a digest of its faces. A new revision of the map
therefore keeps every tile whose faces have not changed, however the surface has been renumbered. Where
both revisions came from map files, only the faces round the parts that differ are even looked at.
"""

import math
from collections.abc import Callable
from itertools import compress, pairwise

import numpy as np
from numpy.typing import NDArray

from virtualmine._scene.ground.relief import Relief
from virtualmine._scene.ground.thinning import thinned
from virtualmine._scene.ground.tile_meshes import Piece, Seams, coarsened, shaded, skin_of
from virtualmine._scene.ground.tile_tree import Tile, Tiles
from virtualmine._site.arrays import Bools, Floats, Ints
from virtualmine._terrain.surface.boxes import Parts
from virtualmine._terrain.surface.tin import Surface, bounds_of
from virtualmine._terrain.surface.topology import among, compact

_TILE_TRIANGLES = 5000
_CELLS = 30  # Along each side of a coarse tile.
_DEPTH = 14
_SLACK = 1.02  # The map lies within one square of the quadtree that is this much wider.
_MOSTLY = 0.5  # With this share of the parts changed, it is quicker to look at them all.
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93], np.uint64)
# Each column or row of squares, with a gap after each of its bits.
_SPREAD = np.sum([(np.arange(2**_DEPTH) >> bit & 1) << 2 * bit for bit in range(_DEPTH)], 0, np.int32)
_Marks = NDArray[np.uint64]


class Tiling:
    """A surface sorted into the quadtree's squares. `changed` and `build` compare it with earlier tiles."""

    def __init__(self, surface: Surface, earlier: Tiles | None = None) -> None:
        self._parts = surface.parts
        self._earlier = [tile for tile in earlier.all if not tile.children] if earlier else []
        self._known: dict[int, Tile] = {}
        untouched: list[Tile] = []
        low, high = surface.bounds[:, :2]
        if earlier and (low >= earlier.corner).all() and (high < earlier.corner + earlier.side_m).all():
            self._corner, self._side_m = earlier.corner, earlier.side_m
            self._known = {tile.digest: tile for tile in earlier.all}
            if earlier.parts and surface.parts:
                untouched, surface = self._narrowed(surface, surface.parts, earlier.parts)
        else:
            # That square is one of sixteen, so that later revisions have room to spread.
            square_m = max(float((high - low).max()), 1.0) * _SLACK
            self._corner, self._side_m = low - square_m * (1 + (_SLACK - 1) / 4), 4 * square_m
        self._surface = surface

        vertices, corners = surface.vertices, np.ascontiguousarray(surface.triangles.T, np.intp)
        a, b, c = corners
        self._uses = np.bincount(corners.ravel(), minlength=len(vertices))
        self._numbers = np.empty(len(vertices), np.int32)  # Within the tile that is being cut.
        # The number of faces is in a vertex's mark, because a tile's seams depend on it.
        self._marks = self._uses.astype(np.uint64)
        for column, mixer in zip(vertices.view(np.uint64).T, _MIXERS, strict=True):
            self._marks = _mixed(self._marks + column, mixer)
        squares = self._squares_of(vertices, corners)
        face_marks = _mixed(self._marks[a] + self._marks[b] + self._marks[c], _MIXERS[0])
        rows = np.arange(len(a))
        if untouched:  # Each stands in the order as one more face, whose mark is its digest.
            rows = np.flatnonzero(_holders(untouched, squares) < 0)
            squares = np.append(squares[rows], [tile.squares[0] for tile in untouched])
            rows = np.append(rows, len(a) + np.arange(len(untouched)))
            face_marks = np.append(face_marks, np.array([tile.digest for tile in untouched], np.uint64))
        packed = squares.astype(np.int64) << 32
        packed |= rows
        packed.sort()
        self._squares, self._order = packed >> 32, packed & 0xFFFFFFFF
        self._face_marks = face_marks[self._order]
        self._running = np.concatenate([np.zeros(1, np.uint64), self._face_marks.cumsum()])

    def changed(self) -> Floats:
        """The corners, (n, 3, 3), of each face that has come or gone."""
        kept: set[int] = set()
        fresh = [np.arange(0)]

        def visit(first: int, last: int) -> None:
            if known := self._known.get(self._digest(first, last)):
                kept.update(tile.digest for tile in known.walk())
            elif quarters := self._quarters(first, last):
                for quarter in quarters:
                    visit(*quarter)
            else:
                fresh.append(np.arange(first, last))

        visit(0, len(self._order))
        new = np.concatenate(fresh)
        gone = [
            (t.piece, t.face_marks)
            for t in self._earlier
            if t.face_marks is not None and t.digest not in kept
        ]
        new_marks = self._face_marks[new]
        old_marks = np.concatenate([new_marks[:0], *(marks for _, marks in gone)])
        marks = np.sort(np.concatenate([_distinct(new_marks), _distinct(old_marks)]))
        is_twin = np.append(False, marks[1:] == marks[:-1])[: len(marks)]
        differs = _among_few(np.append(new_marks, old_marks), marks[~(is_twin | np.roll(is_twin, -1))])
        is_come, *are_gone, _ = np.split(differs, np.cumsum([len(new), *(len(marks) for _, marks in gone)]))
        faces = [piece.points[piece.triangles[rows]] for (piece, _), rows in zip(gone, are_gone, strict=True)]
        return np.concatenate([self._surface.faces(self._order[new[is_come]]), *faces])

    def build(self, relief: Relief, checkpoint: Callable[[], None] = lambda: None) -> Tiles:
        def tile(first: int, last: int) -> Tile:
            digest = self._digest(first, last)
            if known := self._known.get(digest):
                return known
            checkpoint()
            children = tuple(tile(*quarter) for quarter in self._quarters(first, last))
            if not children:
                skin = skin_of(shaded(piece := self._cut(first, last), relief))
                marks = self._face_marks[first:last].copy()
                squares = int(self._squares[first]), int(self._squares[last - 1])
                return Tile(digest, piece, skin, (), 0.0, 0.0, bounds_of(piece.points), marks, squares)
            bounds = bounds_of(np.concatenate([child.bounds for child in children]))
            sides_m = (bounds[1] - bounds[0])[:2]
            cell_m = max(math.sqrt(np.prod(sides_m)), sides_m.max() / 2, 1e-3) / _CELLS
            piece, error_m = coarsened([child.piece for child in children], cell_m)
            error_m = max(error_m, cell_m / 60, *(child.error_m for child in children))
            bounds = bounds_of(np.concatenate([bounds, piece.points]))
            skin = skin_of(thinned(shaded(piece, relief), cell_m))
            return Tile(digest, piece, skin, children, error_m, cell_m, bounds)

        return Tiles(tile(0, len(self._order)), self._corner, self._side_m, self._parts)

    def _narrowed(self, surface: Surface, parts: Parts, before: Parts) -> tuple[list[Tile], Surface]:
        """The finest tiles that no change can have reached, and the ground in and beside the others."""
        old_keys, new_keys = set(before.keys), set(parts.keys)
        is_new = np.array([key not in old_keys for key in parts.keys], bool)
        is_gone = np.array([key not in new_keys for key in before.keys], bool)
        if is_new.mean() > _MOSTLY or is_gone.mean() > _MOSTLY:
            return [], surface
        bounds = np.array([tile.bounds[:, :2].ravel() for tile in self._earlier])
        is_touched = _meet(bounds, np.vstack([parts.bounds[is_new], before.bounds[is_gone]]))
        added = compact(surface.vertices, surface.triangles.compress(is_new.repeat(parts.counts), axis=0))
        holders = _holders(self._earlier, self._squares_of(added.vertices, added.triangles.T))
        is_touched[holders[holders >= 0]] = True
        near = (is_new | _meet(parts.bounds, bounds[is_touched])).repeat(parts.counts)
        untouched = list(compress(self._earlier, ~is_touched))
        return untouched, compact(surface.vertices, surface.triangles.compress(near, axis=0))

    def _squares_of(self, vertices: Floats, corners: Ints | NDArray[np.intp]) -> Ints:
        """The finest square of each face, whose corners are a column."""
        squares = _interleaved((vertices[:, :2] - self._corner) * (2**_DEPTH / self._side_m))
        a, b, c = corners
        return np.asarray(np.minimum(np.minimum(squares[a], squares[b]), squares[c]))

    def _digest(self, first: int, last: int) -> int:
        return (int(self._running[last]) - int(self._running[first])) % 2**64

    def _quarters(self, first: int, last: int) -> list[tuple[int, int]]:
        """The runs of faces in the quarters of the least square that holds these; none for a finest tile."""
        low, high = int(self._squares[first]), int(self._squares[last - 1])
        is_small = last - first <= _TILE_TRIANGLES and self._order[first:last].max() < len(
            self._surface.triangles
        )
        if is_small or low == high:
            return []
        shift = ((low ^ high).bit_length() - 1) // 2 * 2
        starts = ((low >> shift & ~3) + np.arange(5)) << shift
        ends = np.searchsorted(self._squares, starts).tolist()
        return [(start, end) for start, end in pairwise(ends) if end > start]

    def _cut(self, first: int, last: int) -> Piece:
        corners = self._surface.triangles.take(self._order[first:last], axis=0).astype(np.intp)
        used = _distinct(corners.ravel())
        self._numbers[used] = np.arange(len(used))
        faces = self._numbers.take(corners)
        here = np.bincount(faces.ravel())
        shared = np.flatnonzero(here < self._uses[used])
        seams = Seams(shared, self._marks[used[shared]], here[shared], self._uses[used[shared]])
        return Piece(self._surface.vertices.take(used, axis=0), faces, seams)


def _mixed(values: _Marks, mixer: np.uint64) -> _Marks:
    """Scatter the bits, in place."""
    values ^= values >> np.uint64(32)
    values *= mixer
    values ^= values >> np.uint64(29)
    return values


def _interleaved(cells: Floats) -> NDArray[np.int32]:
    """Numbers in whose order each square of the quadtree is one run."""
    east, north = (_SPREAD.take(column.astype(np.intp)) for column in cells.T)
    numbers: NDArray[np.int32] = east | north << 1
    return numbers


def _among_few(marks: _Marks, few: _Marks) -> Bools:
    """A table of their first bits spares most of the searching."""
    table = np.zeros(1 << 20, bool)
    table[few.view(np.int64) >> 44] = True
    found: Bools = table[marks.view(np.int64) >> 44]
    found[found] = among(marks[found], few)
    return found


def _distinct(values: np.ndarray) -> np.ndarray:
    ordered = np.sort(values)
    return ordered.compress(np.append(True, ordered[1:] != ordered[:-1])[: len(values)])


def _holders(finest: list[Tile], squares: Ints) -> NDArray[np.intp]:
    """Which of these tiles, in their order, holds each square; -1 for none."""
    first, last = np.array([tile.squares for tile in finest], np.int32).T
    at = np.searchsorted(first, squares, "right") - 1
    return np.where(squares <= last[at], at, -1)


def _meet(bounds: Floats, others: Floats) -> Bools:
    """Which of these bounds touch any of the others."""
    met = np.zeros(len(bounds), bool)
    west, south, east, north = np.ascontiguousarray(bounds.T)
    for other in others.tolist():
        met |= (west <= other[2]) & (south <= other[3]) & (east >= other[0]) & (north >= other[1])
    return met

"""The ground as triangles, and its height at any place."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from virtualmine._site.arrays import Floats, Ints
from virtualmine._terrain.surface.boxes import Parts, TriangleTree

_EDGE_TOLERANCE_M = 1e-6  # A point this near the outline is on the surface.
_UPRIGHT_M2 = 1e-10  # A face with less plan area has no one height.
_MOST_CACHED_FACES = 20_000
_MOST_FACES_IN_CELL = 96
_BATCH = 1 << 16
_WIDE = 256


@dataclass(frozen=True, eq=False)
class Surface:
    """Where faces overlap in plan, the highest is the ground. Never change the arrays in place."""

    vertices: Floats  # (n, 3); may include lone survey points that no triangle uses.
    triangles: Ints  # (m, 3), wound either way.
    parts: Parts | None = None  # Of one that was read from a map file.

    def __post_init__(self) -> None:
        object.__setattr__(self, "vertices", np.ascontiguousarray(self.vertices, np.float64).reshape(-1, 3))
        object.__setattr__(self, "triangles", np.ascontiguousarray(self.triangles, np.int32).reshape(-1, 3))

    @cached_property
    def bounds(self) -> Floats:
        """The lowest and the highest easting, northing and level; zeros for an empty surface."""
        return bounds_of(self.vertices) if len(self.vertices) else np.zeros((2, 3))

    @cached_property
    def plan_area_m2(self) -> float:
        batches = (self.faces(slice(at, at + _BATCH)) for at in range(0, len(self.triangles), _BATCH))
        return float(sum(np.abs(signed_areas_m2(faces)).sum() for faces in batches))

    @cached_property
    def tree(self) -> TriangleTree:
        return TriangleTree(self.vertices, self.triangles, self.parts)

    def prepare(self) -> None:
        """Build the look-up index now rather than at the first look-up."""
        _ = self.tree, self._cell_m

    def faces(self, which: slice | np.ndarray = slice(None)) -> Floats:
        """The corners of the chosen triangles, (m, 3, 3)."""
        return self.vertices.take(self.triangles[which], axis=0)

    def heights(self, xy: Floats) -> Floats:
        """The level under each of (n, 2) points, NaN off the surface."""
        return self.locate(xy)[1]

    def locate(self, xy: Floats) -> tuple[Ints, Floats]:
        """The triangle under each point (-1 off the surface), and the level there."""
        xy = np.asarray(xy, np.float64)
        xy = xy[:, :2] if xy.ndim == 2 else xy.reshape(-1, 2)
        found, levels_m = np.full(len(xy), -1, np.int32), np.full(len(xy), np.nan)
        for point, triangle in self.tree.candidates(xy - _EDGE_TOLERANCE_M, xy + _EDGE_TOLERANCE_M):
            faces = self.vertices.take(self.triangles.take(triangle, axis=0), axis=0)
            inside, level_m = _levels_inside(faces, xy[point, 0], xy[point, 1])
            point, triangle = point[inside], triangle[inside]
            np.fmax.at(levels_m, point, level_m)
            highest = level_m == levels_m[point]
            found[point[highest]] = triangle[highest]
        return found, levels_m

    def height(self, easting_m: float, northing_m: float) -> float | None:
        """The level at one place. Remembers the faces nearby, so a moving vehicle's look-ups are quick."""
        east, north = float(easting_m), float(northing_m)
        if not abs(east) + abs(north) < 1e12:
            return None
        cell = math.floor(east / self._cell_m), math.floor(north / self._cell_m)
        faces = self._cells.get(cell, False)
        if faces is False:
            faces = self._remember(cell)
        best = None
        for x, y, z, ue, un, ve, vn, rise_u, rise_v, slack in faces if isinstance(faces, list) else ():
            u = (east - x) * ue + (north - y) * un
            if -slack <= u <= 1 + slack:
                v = (east - x) * ve + (north - y) * vn
                if v >= -slack and u + v <= 1 + slack:
                    if u < slack or v < slack or u + v > 1 - slack:
                        break  # On an edge: leave the fine decision to `locate`.
                    level_m = z + u * rise_u + v * rise_v
                    best = level_m if best is None else max(best, level_m)
        else:
            if faces is not None:
                return best
        level_m = float(self.heights(np.array([[east, north]]))[0])
        return None if math.isnan(level_m) else level_m

    @cached_property
    def _cells(self) -> dict[tuple[int, int], list[list[float]] | None]:
        return {}

    @cached_property
    def _cell_m(self) -> float:
        sample = self.faces(slice(None, None, len(self.triangles) // 256 + 1))
        areas_m2 = np.sort(np.abs(signed_areas_m2(sample)))
        return min(max(3 * math.sqrt(areas_m2[len(areas_m2) // 2]), 0.5), 32.0) if len(sample) else 32.0

    def _remember(self, cell: tuple[int, int]) -> list[list[float]] | None:
        """The faces over a cell as barycentric planes; None where a Python loop would be the slower."""
        low = np.array([cell]) * self._cell_m - _EDGE_TOLERANCE_M
        high = low + self._cell_m + 2 * _EDGE_TOLERANCE_M
        near = [triangle for _, triangle in self.tree.candidates(low, high)]
        faces = self.faces(np.concatenate(near)) if near else np.empty((0, 3, 3))
        twice_m2 = 2 * signed_areas_m2(faces)
        touches = ((faces[..., :2].min(axis=1) <= high) & (faces[..., :2].max(axis=1) >= low)).all(axis=1)
        usable = touches & (np.abs(twice_m2) > _UPRIGHT_M2)
        planes = None
        if usable.sum() <= _MOST_FACES_IN_CELL:
            faces, twice_m2 = faces[usable], twice_m2[usable]
            a, b = faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0]
            slopes = np.array([b[:, 1], -b[:, 0], -a[:, 1], a[:, 0]]) / twice_m2
            slack = _EDGE_TOLERANCE_M * np.abs(slopes).sum(axis=0)
            planes = np.vstack([faces[:, 0].T, slopes, a[:, 2], b[:, 2], slack]).T.tolist()
        if len(self._cells) * _MOST_FACES_IN_CELL > _MOST_CACHED_FACES:
            self._cells.clear()
        self._cells[cell] = planes
        return planes


def bounds_of(points: Floats) -> Floats:
    """The lowest and the highest of (n, 3) points. Wide rows let numpy compare many numbers at once."""
    whole = len(points) // _WIDE * _WIDE
    wide, rest = points[:whole].reshape(-1, 3 * _WIDE), points[whole:]
    if whole:
        rest = np.vstack([rest, wide.min(axis=0).reshape(-1, 3), wide.max(axis=0).reshape(-1, 3)])
    return np.array([(column.min(), column.max()) for column in rest.T]).T


def signed_areas_m2(faces: Floats) -> Floats:
    """Plan areas of (m, 3, 3) faces, positive where the corners run anticlockwise."""
    x, y = faces[..., 0].T, faces[..., 1].T
    areas: Floats = ((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])) / 2
    return areas


def _levels_inside(faces: Floats, east: Floats, north: Floats) -> tuple[np.ndarray, Floats]:
    """Which faces hold their point, and the level on each of those."""
    x, y = [faces[:, i, 0] - east for i in range(3)], [faces[:, i, 1] - north for i in range(3)]
    boxed = np.ones(len(faces), bool)
    for a, b, c in (x, y):
        boxed &= np.minimum(np.minimum(a, b), c) <= _EDGE_TOLERANCE_M
        boxed &= np.maximum(np.maximum(a, b), c) >= -_EDGE_TOLERANCE_M
    near = np.flatnonzero(boxed)
    xs, ys = np.array([x[i][near] for i in (1, 2, 0, 1)]), np.array([y[i][near] for i in (1, 2, 0, 1)])
    weights = xs[:3] * ys[1:] - xs[1:] * ys[:3]
    twice_m2 = weights.sum(axis=0)
    weights *= np.sign(twice_m2)
    slack = _EDGE_TOLERANCE_M * (np.abs(xs[:3] - xs[1:]) + np.abs(ys[:3] - ys[1:]))
    inside = (weights >= -slack).all(axis=0) & (np.abs(twice_m2) > _UPRIGHT_M2)
    near, weights = near[inside], weights[:, inside].clip(0)
    z = faces[near, :, 2].T
    return near, z[0] + (weights[1] * (z[1] - z[0]) + weights[2] * (z[2] - z[0])) / weights.sum(axis=0)

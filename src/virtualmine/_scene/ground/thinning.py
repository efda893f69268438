"""Fewer triangles where a coarse tile is a plane, which leaves more of the budget for crests and toes."""

import numpy as np
from numpy.typing import NDArray

from virtualmine._scene.render.buffers import Mesh
from virtualmine._site.arrays import Bools, Floats

_MERGED_CELLS = 4  # Across one cell of the thinned mesh.
_TOLERANCE = 0.05  # Of a cell of the tile.
_ROUNDS = 3


def thinned(mesh: Mesh, cell_m: float) -> Mesh:
    """Merge the vertices of each large cell whose own planes pass near their mean.

    The mesh is parted at its creases, so these stay as they are, like its outline.
    """
    points, normals = np.ascontiguousarray(mesh.points.T), np.ascontiguousarray(mesh.attributes["normal"].T)
    corners = np.ascontiguousarray(mesh.triangles.T, np.intp)
    free = np.flatnonzero(_is_inner(points, corners))
    east, north, level = np.floor(points.take(free, axis=1) / (_MERGED_CELLS * cell_m)).astype(np.int64)
    cluster = np.unique((east << 42) + (north << 21) + level, return_inverse=True)[1]
    for _ in range(_ROUNDS):
        places, sizes = points.take(free, axis=1), np.maximum(np.bincount(cluster), 1)
        means = (np.array([np.bincount(cluster, row) for row in places]) / sizes).take(cluster, axis=1)
        is_near = np.abs(((means - places) * normals.take(free, axis=1)).sum(axis=0)) <= _TOLERANCE * cell_m
        free, cluster = free[is_near], cluster[is_near]
    number, leader = np.arange(len(mesh.points), dtype=np.int32), np.zeros(len(sizes), np.intp)
    leader[cluster] = free
    number[free] = leader[cluster]
    moved = mesh.points.copy()
    moved[free] = means.T[is_near]
    a, b, c = faces = number.take(corners)
    return Mesh(moved, faces.T.compress((a != b) & (b != c) & (c != a), axis=0), mesh.attributes)


def _is_inner(points: Floats, corners: NDArray[np.intp]) -> Bools:
    """Round an inner vertex each neighbour comes once before it in a face, and once after."""
    (x0, x1, x2), (y0, y1, y2) = points[0].take(corners), points[1].take(corners)
    turn = np.sign((x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0))
    marks = corners.astype(np.float64) ** 2
    steps = (np.roll(marks, 1, axis=0) - np.roll(marks, -1, axis=0)) * turn
    is_inner: Bools = np.bincount(corners.ravel(), steps.ravel(), points.shape[1]) == 0
    is_inner[corners[:, turn == 0]] = False  # An upright face has no before and after.
    return is_inner

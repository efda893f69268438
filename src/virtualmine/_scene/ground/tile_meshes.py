"""The mesh of one tile: cut from the surface or merged from finer tiles, and given normals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from virtualmine._scene.ground.relief import STEEP, Relief
from virtualmine._scene.render.buffers import Mesh
from virtualmine._scene.render.patchwork import Patchwork
from virtualmine._site.arrays import Floats, Ints
from virtualmine._terrain.surface.boxes import triangle_order

_LEVEL = 0.012  # A slope under this is a floor.
_WALL = 0.5  # The shader shows no road from this slope up.
_RUN = 48  # Triangles that are in view, or left out, together.
_FINE_M2 = 4.0  # Smaller triangles come from a scan, and their own slopes are mostly its roughness.
_PAIRS = [(row, column) for row in range(4) for column in range(row + 1)]  # Of a symmetric matrix.


class Seams(NamedTuple):
    """The vertices that a tile shares with others. They never move, so that no crack can open."""

    vertices: NDArray[np.intp]  # Their numbers in the tile.
    marks: NDArray[np.uint64]  # The same in every tile that has the vertex.
    here: NDArray[np.intp]  # How many of the surface's faces meet there within the tile,
    everywhere: NDArray[np.intp]  # and in all.


class Piece(NamedTuple):
    points: Floats
    triangles: Ints
    seams: Seams


class Skin(NamedTuple):
    """A tile as it is drawn. Walls carry no roads, so they can be drawn in a quicker way."""

    floors: Patchwork
    walls: Patchwork


def coarsened(pieces: list[Piece], cell_m: float) -> tuple[Piece, float]:
    """Merge the vertices in each cell, bar the seams. Also returns about how far the ground has moved."""
    starts = np.cumsum([0, *(len(piece.points) for piece in pieces[:-1])])
    points = np.concatenate([piece.points for piece in pieces])
    faces = np.concatenate([piece.triangles + start for piece, start in zip(pieces, starts, strict=True)])
    seamed = np.concatenate(
        [piece.seams.vertices + start for piece, start in zip(pieces, starts, strict=True)]
    )
    _, marks, here, everywhere = Seams._make(
        map(np.concatenate, zip(*(p.seams for p in pieces), strict=True))
    )
    _, one, same = np.unique(marks, return_index=True, return_inverse=True)
    here = np.bincount(same, here).astype(np.intp)
    still_open = here < everywhere[one]

    # Cells are flatter than they are wide, which keeps a crest apart from the toe below it.
    cells = ((points - [column.min() for column in points.T]) / (cell_m, cell_m, cell_m * 0.75)).astype(
        np.int64
    )
    keys = (cells[:, 0] << 40) + (cells[:, 1] << 20) + cells[:, 2]
    keys[seamed[still_open[same]]] = -1 - same[still_open[same]]
    distinct, cluster, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    merged = np.column_stack([np.bincount(cluster, column) / sizes for column in points.T])
    shifts, errors_m = _onto_creases(points, faces, cluster, merged)
    merged += np.clip(shifts, -cell_m / 2, cell_m / 2) * (distinct >= 0)[:, None]
    faces = cluster.take(faces)
    whole = (faces[:, 0] != faces[:, 1]) & (faces[:, 1] != faces[:, 2]) & (faces[:, 2] != faces[:, 0])
    kept = one[still_open]
    seams = Seams(cluster[seamed[kept]], marks[kept], here[still_open], everywhere[kept])
    piece = Piece(merged, faces[whole if whole.any() else slice(1)].astype(np.int32), seams)
    return piece, float(np.quantile(errors_m, 0.97))


def _onto_creases(
    points: Floats, faces: Ints, cluster: NDArray[np.intp], means: Floats
) -> tuple[Floats, Floats]:
    """The shift that brings each cluster's mean nearest to the planes of its faces, which keeps crests and
    toes sharp, and how far from those planes the mean is."""
    areas, origin = _areas(points, faces), points[0]
    weights = np.sqrt((areas * areas).sum(axis=0)) + 1e-12
    normals = areas / weights
    planes = [*normals, -np.einsum("ij,ji->i", points.take(faces[:, 0], axis=0) - origin, normals)]
    terms = np.array([weights, *(planes[row] * planes[column] * weights for row, column in _PAIRS)])
    owners = csc_array(
        (np.ones(faces.size), cluster.take(faces).ravel(), np.arange(0, faces.size + 1, 3)),
        (len(means), len(faces)),
    )
    sums = owners @ np.ascontiguousarray(terms.T)
    total, quadrics = sums[:, 0] + 1e-12, np.empty((len(means), 4, 4))
    rows, columns = np.array(_PAIRS).T
    quadrics[:, rows, columns] = quadrics[:, columns, rows] = sums[:, 1:]
    places = np.column_stack([means - origin, np.ones(len(means))])
    push = np.einsum("nij,nj->ni", quadrics, places)
    # A little stiffness holds a cluster still where its planes leave it free.
    stiff = quadrics[:, :3, :3] + 0.03 * total[:, None, None] * np.eye(3)
    return _solved(stiff, -push[:, :3]), np.sqrt(np.einsum("ni,ni->n", push, places).clip(0) / total)


def _solved(matrices: Floats, sides: Floats) -> Floats:
    """Many symmetric systems of three by Cramer's rule, which is several times quicker than LAPACK."""
    (a, b, c), (_, d, e), (_, _, f) = np.ascontiguousarray(matrices.transpose(1, 2, 0))
    across = c * e - b * f, b * e - c * d, b * c - a * e
    inverse = np.array(
        [[d * f - e * e, *across[:2]], [across[0], a * f - c * c, across[2]], [*across[1:], a * d - b * b]]
    )
    inverse /= a * inverse[0, 0] + b * across[0] + c * across[1]
    solutions: Floats = np.einsum("ijn,nj->ni", inverse, sides)
    return solutions


def shaded(piece: Piece, relief: Relief) -> Mesh:
    """Add normals that are smooth within a floor, a ramp or a face, and break where these meet."""
    areas = _areas(piece.points, piece.triangles)
    areas *= np.where(areas[2] < 0, -1, 1)
    own = _unit(areas)
    small = areas[2] < 2 * _FINE_M2
    fine = small & (small.mean() > 0.5)
    tilt = own[0] ** 2 + own[1] ** 2
    kind = ((tilt >= _LEVEL**2) | fine).astype(np.intp) + (tilt >= STEEP**2)
    corners = np.ascontiguousarray(piece.triangles.T, np.intp)
    groups, count = corners * 3 + kind, 3 * len(piece.points)
    smooth = _unit(np.array([np.bincount(groups.ravel(), np.tile(row, 3), count) for row in areas]))
    creased = (smooth.take(groups, axis=1) * own[:, None]).sum(axis=0) < 0.85
    # A corner takes its group's vertex, or at a crease one of its own.
    keys = np.where(creased, count + np.arange(groups.size).reshape(groups.shape), groups).ravel()
    corner_of = np.full(count + groups.size, -1)
    corner_of[keys] = np.arange(groups.size)
    renumbered = (np.cumsum(corner_of >= 0, dtype=np.int32) - 1)[keys]
    first = corner_of[corner_of >= 0]
    face = first % len(kind)
    normals = np.where(
        creased.ravel()[first], own.take(face, axis=1), smooth.take(groups.take(first), axis=1)
    )
    points, rough = piece.points.take(corners.take(first), axis=0), (fine & (kind == 1))[face]
    normals[:, rough] = _unit(relief.lie_at(points.compress(rough, axis=0)).T)
    triangles = np.ascontiguousarray(renumbered.reshape(3, -1).T)
    return Mesh(points, triangles, {"normal": np.ascontiguousarray(normals.T, np.float32)})


def skin_of(mesh: Mesh) -> Skin:
    east, north, _ = mesh.attributes["normal"].T
    is_wall = (east**2 + north**2 >= _WALL**2).take(mesh.triangles.T).all(axis=0)
    order = triangle_order(mesh.points, mesh.triangles)
    kinds = (order.compress(is_wall.take(order) == wanted) for wanted in (False, True))
    return Skin(*(Patchwork(mesh.part(mesh.triangles.take(rows, axis=0)), _RUN) for rows in kinds))


def _areas(points: Floats, faces: Ints) -> Floats:
    """Each face's normal, twice as long as its area. Here vectors are columns, which numpy works faster."""
    first, second, third = (points.take(corner, axis=0) for corner in faces.T)
    (ux, uy, uz), (vx, vy, vz) = (second - first).T, (third - first).T
    return np.array([uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx])


def _unit(vectors: Floats) -> Floats:
    unit: Floats = vectors / (np.sqrt((vectors * vectors).sum(axis=0)) + 1e-30)
    return unit

"""Cutting newer ground into older. Older ground keeps its levels up to a narrow seam round the newer."""

import zlib
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from virtualmine._site.arrays import Bools, Floats
from virtualmine._terrain.surface.delaunay import framed_delaunay
from virtualmine._terrain.surface.tin import Surface, signed_areas_m2
from virtualmine._terrain.surface.topology import (
    among,
    compact,
    distinct_rows,
    edge_uses,
    outline_edges,
    weld,
)
from virtualmine._terrain.surface.tracks import ring_edges

_SEAM_M = 0.5  # The cut lies up to this far out, and faces within as much again go whole.
_CUT_STEP_M = 8.0
_MOST_CUT_STEPS = 50_000
_STEP_IN_GROUND_M = 0.01


@dataclass(frozen=True)
class Splice:
    removed: Bools  # For each older triangle.
    added: Surface  # The newer ground, the seam, and what is left of the triangles that were cut.


def combine(older: Surface, newer: Surface) -> Surface:
    """Both surfaces as one. The newer replaces the older where it lies."""
    return spliced(older, splice(older, newer, cut_area(newer, str(len(older.triangles)))))


def cut_area(newer: Surface, seed: str) -> BaseGeometry:
    """Where older ground gives way: the newer ground and its seam.

    The seed varies the seam's width, so that surveying a place again never cuts along an earlier cut.
    """
    seam_m = _SEAM_M * (1 - 0.2 * zlib.crc32(seed.encode()) / 2**32)
    sides = shapely.multilinestrings(newer.vertices[outline_edges(newer.triangles), :2])
    lines = shapely.line_merge(sides)
    noded = lines if shapely.is_simple(lines) else shapely.union_all(lines)
    cells = shapely.get_parts(shapely.polygonize(shapely.get_parts(noded)))
    covered = np.isfinite(newer.heights(shapely.get_coordinates(shapely.point_on_surface(cells))))
    grown = shapely.buffer(cells[covered], seam_m, join_style="mitre", mitre_limit=1.5)
    area = shapely.simplify(shapely.union_all(grown), _SEAM_M / 10)
    shapely.prepare(area)
    return area


def splice(older: Surface, newer: Surface, area: BaseGeometry) -> Splice:
    """What changes in `older`, which need hold only the triangles that touch `area`."""
    if area.is_empty or not len(older.triangles):
        return Splice(np.zeros(len(older.triangles), bool), newer)
    near = triangles_near(older, area)
    local = compact(older.vertices, older.triangles.take(near, axis=0))
    ring, sides = ring_edges(shapely.segmentize(area, max(_CUT_STEP_M, area.length / _MOST_CUT_STEPS)))
    crossed = _crossed(local, ring[sides])
    gone = crossed | shapely.contains_xy(area, local.vertices[:, :2]).take(local.triangles[:, 0])
    removed = np.zeros(len(older.triangles), bool)
    removed[near[gone]] = True
    if not crossed.any():
        return Splice(removed, newer)
    cut = local.faces(crossed)
    cut = cut[np.lexsort(cut.reshape(-1, 9).T)]  # The result must not depend on how the map was stored.
    swallowed = _swallowed(cut, area)
    remains, shore = _remains(weld(cut), swallowed, area)
    border = np.concatenate([remains, _seam(shore, newer, local, weld(cut[swallowed]), area)])
    return Splice(removed, joined(newer, weld(border), np.arange(len(newer.vertices))))


def spliced(older: Surface, change: Splice) -> Surface:
    touched = np.zeros(len(older.vertices), bool)
    touched[older.triangles[change.removed]] = True
    kept = Surface(older.vertices, older.triangles.compress(~change.removed, axis=0))
    whole = joined(kept, change.added, np.flatnonzero(touched))
    wanted = np.ones(len(whole.vertices), bool)
    wanted[: len(touched)] = ~touched
    wanted[whole.triangles] = True
    renumbered = (np.cumsum(wanted, dtype=np.int32) - 1)[whole.triangles]
    return Surface(whole.vertices.compress(wanted, axis=0), renumbered)


def joined(first: Surface, second: Surface, shareable: np.ndarray) -> Surface:
    """One surface, in which `second` uses those `shareable` vertices of `first` that equal its own."""
    count = len(second.vertices)
    kept, place = distinct_rows(np.concatenate([second.vertices, first.vertices[shareable]]))
    own = kept[kept < count]
    number = np.concatenate([len(first.vertices) + np.arange(len(own)), shareable[kept[len(own) :] - count]])
    triangles = number.astype(np.int32)[place[:count]][second.triangles]
    return Surface(
        np.concatenate([first.vertices, second.vertices[own]]), np.concatenate([first.triangles, triangles])
    )


def triangles_near(surface: Surface, area: BaseGeometry) -> np.ndarray:
    """The triangles whose corners are not all beyond one side of the area's bounds."""
    west, south, east, north = area.bounds
    x, y = surface.vertices[:, 0], surface.vertices[:, 1]
    beyond = np.zeros(len(x), np.uint8)
    for bit, side in enumerate((x < west, y < south, x > east, y > north)):
        beyond |= side.view(np.uint8) << bit
    a, b, c = beyond.take(surface.triangles).T
    return np.flatnonzero(a & b & c == 0)


def cropped_to(surface: Surface, area: BaseGeometry) -> Surface:
    """A surface of the triangles near the area."""
    near = triangles_near(surface, area)
    return (
        surface
        if len(near) == len(surface.triangles)
        else compact(surface.vertices, surface.triangles.take(near, axis=0))
    )


def _crossed(surface: Surface, sides: Floats) -> Bools:
    """The triangles that any of the (k, 2, 2) sides may pass through."""
    crossed = np.zeros(len(surface.triangles), bool)
    low, high = sides.min(axis=1), sides.max(axis=1)
    for side, triangle in surface.tree.candidates(low, high):
        x, y = np.ascontiguousarray(surface.faces(triangle).T[:2])
        (x0, x1), (y0, y1) = sides[side].T
        left = (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)
        touch = (left.min(axis=0) <= 1e-6) & (left.max(axis=0) >= -1e-6)
        for axis, values in enumerate((x, y)):
            touch &= (values.min(axis=0) <= high[side, axis]) & (values.max(axis=0) >= low[side, axis])
        crossed[triangle[touch]] = True
    return crossed


def _swallowed(faces: Floats, area: BaseGeometry) -> Bools:
    """Faces that barely leave the area go whole. Cutting them would multiply slivers with every patch."""
    wider = shapely.buffer(area, _SEAM_M, join_style="bevel")
    shapely.prepare(wider)
    swallowed = np.asarray(shapely.contains_xy(wider, faces[..., 0], faces[..., 1]).all(axis=1))
    swallowed[swallowed] = shapely.contains(wider, shapely.polygons(faces[swallowed, :, :2]))
    return swallowed


def _remains(cut: Surface, swallowed: Bools, area: BaseGeometry) -> tuple[Floats, Floats]:
    """The pieces of `cut` outside the area, each in its old plane, and the shore.

    The shore is the (k, 2, 3) sides at which older ground now ends. Each has that ground on its left.
    """
    ring, ring_sides = ring_edges(area)
    places = np.concatenate([ring, cut.vertices[:, :2]])
    kept, place = distinct_rows(places)
    held = place[np.concatenate([edge_uses(cut.triangles)[0] + len(ring), ring_sides])]
    mesh = framed_delaunay(places[kept], held[held[:, 0] != held[:, 1]])
    centres = mesh.xy[mesh.triangles].mean(axis=1)
    within = shapely.contains_xy(area, centres)
    parent = np.full(len(centres), -1)
    parent[~within] = cut.locate(centres[~within])[0]
    rows = np.flatnonzero(parent >= 0)
    triangles = mesh.triangles[rows]
    own_m = _on_planes(cut.faces(parent[rows]), mesh.xy[triangles])
    shared_m = np.zeros(len(mesh.xy))
    shared_m[triangles] = own_m
    shared_m[place[len(ring) :]] = cut.vertices[:, 2]
    levels_m = shared_m[triangles]
    if len(kept) < len(places):  # Two vertices in one place: the top and the foot of an upright wall.
        levels_m = np.where(np.abs(own_m - levels_m) > _STEP_IN_GROUND_M, own_m, levels_m)
    faces = np.dstack([mesh.xy[triangles], levels_m])
    whole = swallowed[parent[rows]]
    void, across = within.copy(), mesh.neighbours[rows]
    void[rows[whole]] = True
    sides = np.stack([faces, np.roll(faces, -1, axis=1)], axis=2)
    of_pieces = sides[~whole[:, None] & void[across]]
    of_neighbours = sides[whole[:, None] & ~void[across] & (parent[across] < 0)][:, ::-1]
    return faces[~whole], np.concatenate([of_pieces, of_neighbours])


def _on_planes(faces: Floats, xy: Floats) -> Floats:
    """The levels of (m, k, 2) places on their faces; exact at the faces' own corners."""
    weights = np.empty((*xy.shape[:2], 3))
    offsets = faces[:, None, :, :2] - xy[:, :, None]
    for corner in range(3):
        a, b = offsets[:, :, corner - 2], offsets[:, :, corner - 1]
        weights[..., corner] = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    weights = (weights * np.sign(signed_areas_m2(faces))[:, None, None]).clip(0)
    return np.asarray((weights / weights.sum(axis=2, keepdims=True) * faces[:, None, :, 2]).sum(axis=2))


def _seam(shore: Floats, newer: Surface, older: Surface, swallowed: Surface, area: BaseGeometry) -> Floats:
    """Faces between what remains of the older ground and the outline of the newer."""
    ends = np.concatenate([shore, newer.vertices[outline_edges(newer.triangles)]]).reshape(-1, 3)
    kept, place = distinct_rows(ends[:, :2])
    held = place.reshape(-1, 2)
    mesh = framed_delaunay(ends[kept, :2], held[held[:, 0] != held[:, 1]])
    triangles = mesh.triangles[(mesh.triangles < len(kept)).all(axis=1)]
    faces = ends[kept][triangles]
    centres = faces[..., :2].mean(axis=1)
    ashore = (kept[triangles] < 2 * len(shore)).any(axis=1)
    seam = shapely.contains_xy(area, centres)
    seam[~seam] = np.isfinite(swallowed.heights(centres[~seam]))
    # The centre of a sliver along the shore is too near to tell, but the way its edges run is sure.
    sides = triangles.astype(np.int64) << 32 | np.roll(triangles, -1, axis=1)
    start, end = held[: len(shore)].T.astype(np.int64)
    seam |= among(sides, end << 32 | start).any(axis=1)
    seam &= ~among(sides, start << 32 | end).any(axis=1)
    seam[seam & ~ashore] = np.isnan(newer.heights(centres[seam & ~ashore]))
    unsure = seam & ~ashore if among(start, end).all() else seam  # An unbroken shore stays on the map.
    seam[unsure] = np.isfinite(older.heights(centres[unsure]))
    return np.asarray(faces[seam])

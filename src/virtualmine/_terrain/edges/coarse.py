"""Ground whose points lie too far apart to show an edge.

A design has large triangles too, but its points are on the crests and toes, and its benches are level.
A coarse survey's points fall where they may, so the creases between its triangles mean nothing.
"""

import numpy as np

from virtualmine._site.arrays import Bools
from virtualmine._terrain.surface.tin import Surface, signed_areas_m2

COARSE_M = 12.0  # A bench and its face both fit between points that are further apart than this.
_FEWEST = 12  # Fewer wide triangles than this are a hand-drawn pad, or a gap in a scan.
_LEVEL_M = 0.02
_VARIED_SHARE = 0.15  # With fewer different slopes for each tilted triangle, it is a design of a few planes.
_SAME_SLOPE = 0.005
_SAMPLED_SHARE = 0.7
_SAME_AREA = 0.1  # The cells of a grid differ by less than this share, also after a change of projection.


def coarse_triangles(surface: Surface) -> Bools:
    """Which triangles belong to a coarse survey. The surface should span a few hundred metres."""
    coarse = np.zeros(len(surface.triangles), bool)
    places = np.ascontiguousarray(surface.vertices[:, :2]).view(complex).ravel()
    first_sides = places.take(surface.triangles[:, 0]) - places.take(surface.triangles[:, 1])
    wide = np.flatnonzero(np.abs(first_sides.real) + np.abs(first_sides.imag) > COARSE_M)
    if len(wide) < _FEWEST:
        return coarse
    faces = surface.faces(wide)
    sides = faces - np.roll(faces, 1, axis=1)
    areas_m2 = np.abs(signed_areas_m2(faces))
    is_wide = (np.hypot(sides[..., 0], sides[..., 1]).min(axis=1) > COARSE_M) & (areas_m2 > COARSE_M**2 / 4)
    if is_wide.sum() < _FEWEST:
        return coarse
    sides, areas_m2 = sides[is_wide], areas_m2[is_wide]
    normals = np.cross(sides[:, 0], sides[:, 1])
    slopes = normals[:, :2] / normals[:, 2:]
    level_sides = np.abs(sides[..., 2]) < _LEVEL_M
    tilted = slopes[~level_sides.all(axis=1)]
    if len(np.unique((tilted / _SAME_SLOPE).round() + 0.0, axis=0)) < max(
        _FEWEST, _VARIED_SHARE * len(tilted)
    ):
        return coarse
    if np.mean(np.abs(areas_m2 / np.median(areas_m2) - 1) < _SAME_AREA) > _SAMPLED_SHARE:  # A grid.
        coarse[wide[is_wide]] = True
    elif np.mean(~level_sides.any(axis=1)) > _SAMPLED_SHARE and is_wide.sum() > len(wide) / 2:  # Spot levels.
        # Not along a string or beside finer ground, where points have only some wide triangles round them.
        count = len(surface.vertices)
        sampled = np.bincount(
            surface.triangles[wide[is_wide][~level_sides.any(axis=1)]].ravel(), minlength=count
        )
        is_spot = sampled > np.bincount(surface.triangles.ravel(), minlength=count) / 2
        coarse = is_spot[surface.triangles].sum(axis=1) >= 2
    return coarse

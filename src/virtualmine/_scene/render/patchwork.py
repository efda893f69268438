"""Leaving out what is not in view, a few triangles at a time.

Software OpenGL pays for each triangle that it is handed, seen or not, and for each actor. From behind a
truck, two thirds of the triangles in the tiles that reach into view lie outside it.
"""

from collections.abc import Sequence

import numpy as np

from virtualmine._scene.render.buffers import Mesh, join
from virtualmine._site.arrays import Bools

_MOST_JOINED = 40_000  # Triangles. More would take longer to send afresh than to draw in vain.


class Patchwork:
    """A mesh whose triangles follow one another on the ground, and the box round each run of them."""

    def __init__(self, mesh: Mesh, run: int) -> None:
        self.mesh = mesh
        starts = np.arange(0, len(mesh.triangles), run)
        self.counts = np.minimum(len(mesh.triangles) - starts, run)
        corners = np.ascontiguousarray(mesh.points.T).take(mesh.triangles.ravel(), axis=1)
        low, high = (extreme.reduceat(corners, 3 * starts, axis=1) for extreme in (np.minimum, np.maximum))
        self.boxes = np.vstack([high + low, high - low]) / 2  # As `Camera.sees_boxes` takes them.


Seen = tuple[Patchwork, Bools]  # With a flag for each run.


def gathered(seen: Sequence[Seen]) -> list[Mesh]:
    """Meshes that hold at least those runs."""
    seen = [(patchwork, runs) for patchwork, runs in seen if runs.any()]
    if not seen or sum(patchwork.counts @ runs for patchwork, runs in seen) > _MOST_JOINED:
        return [patchwork.mesh for patchwork, _ in seen]
    return [join([_part(patchwork, runs) for patchwork, runs in seen])]


def _part(patchwork: Patchwork, runs: Bools) -> Mesh:
    mesh = patchwork.mesh
    return mesh if runs.all() else mesh.part(mesh.triangles.compress(runs.repeat(patchwork.counts), axis=0))

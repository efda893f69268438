"""Triangles with named per-vertex attributes, ready for a shader."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from virtualmine._site.arrays import Floats, Ints
from virtualmine._terrain.surface.topology import used_corners


@dataclass(frozen=True, eq=False)
class Mesh:
    points: Floats
    triangles: Ints
    attributes: dict[str, Floats]

    def part(self, triangles: Ints) -> "Mesh":
        used, renumbered = used_corners(len(self.points), triangles)
        attributes = {name: values.take(used, axis=0) for name, values in self.attributes.items()}
        return Mesh(self.points.take(used, axis=0), renumbered, attributes)


def join(meshes: Sequence[Mesh]) -> Mesh:
    starts = np.cumsum([0, *(len(mesh.points) for mesh in meshes[:-1])], dtype=np.int32)
    return Mesh(
        np.concatenate([mesh.points for mesh in meshes]),
        np.concatenate([mesh.triangles + start for mesh, start in zip(meshes, starts, strict=True)]),
        {name: np.concatenate([mesh.attributes[name] for mesh in meshes]) for name in meshes[0].attributes},
    )


def welded(mesh: Mesh) -> Mesh:
    """The same mesh with each set of identical vertices made one."""
    rows = np.column_stack([mesh.points, *mesh.attributes.values()]).round(3)
    _, first, same = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    return mesh.part(first[same.ravel()][mesh.triangles].astype(np.int32))


def squares(mesh: Mesh, side_m: float) -> Iterator[Mesh]:
    """The mesh cut up by squares of the plan, so that what is out of view can be left out."""
    cells = np.floor(mesh.points[mesh.triangles[:, 0], :2] / side_m)
    keys = cells[:, 0] + 1j * cells[:, 1]
    order = np.argsort(keys, kind="stable")
    for run in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        yield mesh.part(mesh.triangles[run])

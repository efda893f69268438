"""The surface as a tree of tiles, each a coarser copy of its children."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from virtualmine._scene.camera.lens import Camera
from virtualmine._scene.ground.tile_meshes import Piece
from virtualmine._scene.render.buffers import Mesh
from virtualmine._site.arrays import Floats
from virtualmine._terrain.surface.boxes import Parts

_ERROR_PX = 0.3


@dataclass(frozen=True, eq=False)
class Tile:
    digest: int
    piece: Piece
    mesh: Mesh
    children: tuple["Tile", ...]
    error_m: float  # About how far it strays from the surface.
    bounds: Floats  # With its children's, because a tile out of view must have no child in view.
    face_marks: NDArray[np.uint64] | None = None  # Of a tile that is the surface itself,
    squares: tuple[int, int] = (0, 0)  # which holds every face from the first of these to the last.

    def walk(self) -> Iterator["Tile"]:
        """Children come before their parents."""
        for child in self.children:
            yield from child.walk()
        yield self


class Tiles:
    def __init__(self, root: Tile, corner: Floats, side_m: float, parts: Parts | None) -> None:
        self.corner, self.side_m, self.parts = corner, side_m, parts
        self.all = list(root.walk())
        numbers = {tile: number for number, tile in enumerate(self.all)}
        self.meshes = [tile.mesh for tile in self.all]
        self.children = [[numbers[child] for child in tile.children] for tile in self.all]
        self.error_m = np.array([tile.error_m for tile in self.all])
        low, high = np.array([tile.bounds for tile in self.all]).transpose(1, 0, 2)
        self.centres, self.half_sizes = (low + high) / 2, (high - low) / 2

    def chosen(self, camera: Camera, most_triangles: int) -> list[Mesh]:
        """The tiles in view. The one whose error shows most is replaced by its children, while that fits."""
        visible = camera.sees(self.centres, self.half_sizes).tolist()
        gaps_m = np.linalg.norm(np.maximum(np.abs(self.centres - camera.eye) - self.half_sizes, 0), axis=1)
        errors_px = (self.error_m * camera.focal_px / (gaps_m + 1)).tolist()
        root = len(self.meshes) - 1
        waiting = [(-errors_px[root], root)] if visible[root] else []
        chosen, triangles = [], len(self.meshes[root].triangles)
        while waiting:
            _, tile = heapq.heappop(waiting)
            finer = [child for child in self.children[tile] if visible[child]]
            more = sum(len(self.meshes[child].triangles) for child in finer) - len(
                self.meshes[tile].triangles
            )
            if errors_px[tile] > _ERROR_PX and triangles + more <= most_triangles:
                triangles += more
                for child in finer:
                    heapq.heappush(waiting, (-errors_px[child], child))
            else:
                chosen.append(self.meshes[tile])
        return chosen

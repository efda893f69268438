"""The surface as a tree of tiles, each a coarser copy of its children."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from virtualmine._scene.camera.lens import Lookout
from virtualmine._scene.ground.tile_meshes import Piece, Skin
from virtualmine._scene.render.patchwork import Seen
from virtualmine._site.arrays import Floats
from virtualmine._terrain.surface.boxes import Parts

_ERROR_PX = 0.3


@dataclass(frozen=True, eq=False)
class Tile:
    digest: int
    piece: Piece
    skin: Skin
    children: tuple["Tile", ...]
    error_m: float  # About how far it strays from the surface.
    cell_m: float  # The size of its faces, where they have been merged.
    bounds: Floats  # With its children's.
    face_marks: NDArray[np.uint64] | None = None  # Of a tile that is the surface itself,
    squares: tuple[int, int] = (0, 0)  # which holds every face from the first of these to the last.

    @cached_property
    def boxes(self) -> Floats:
        """Those of its floors' runs, of its walls' runs, and last one round it and its children."""
        low, high = self.bounds
        whole = np.concatenate([high + low, high - low])[:, None] / 2
        return np.hstack([*(part.boxes for part in self.skin), whole])

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        """The triangles that each box stands for."""
        return np.concatenate([*(part.counts for part in self.skin), [0]])

    def walk(self) -> Iterator["Tile"]:
        """Children come before their parents."""
        for child in self.children:
            yield from child.walk()
        yield self


class Budget(NamedTuple):
    triangles: int
    counts_unseen: bool = False  # Those out of view count too, if they are in a tile that reaches into it.


class _Sight(NamedTuple):
    """What is in view of one tile."""

    worth: float  # Of showing its children instead, for each triangle that they add; 0 if it would not show.
    triangles: int
    tile: Tile
    floors: Seen
    walls: Seen


class Tiles:
    def __init__(self, root: Tile, corner: Floats, side_m: float, parts: Parts | None) -> None:
        self.root, self.corner, self.side_m, self.parts = root, corner, side_m, parts
        self.all = list(root.walk())

    def chosen(self, lookout: Lookout, budget: Budget) -> tuple[list[Seen], list[Seen]]:
        """The floors and the walls in view.

        The tile that has most to gain is replaced by its children, while they fit in the budget.
        """
        waiting, chosen = _sights([self.root], lookout, budget), []
        triangles = sum(sight.triangles for sight in waiting)
        while waiting:
            sight = waiting.pop()
            if sight.worth and triangles + sight.triangles // 2 <= budget.triangles:  # Else they cannot fit.
                finer = _sights(sight.tile.children, lookout, budget)
                more = sum(each.triangles for each in finer) - sight.triangles
                if triangles + more <= budget.triangles:
                    triangles += more
                    waiting = sorted(waiting + finer, key=attrgetter("worth"))
                    continue
            chosen.append(sight)
        return [sight.floors for sight in chosen], [sight.walls for sight in chosen]


def _sights(tiles: Sequence[Tile], lookout: Lookout, budget: Budget) -> list[_Sight]:
    boxes = np.concatenate([tile.boxes for tile in tiles], axis=1)
    *starts, _ = accumulate((len(tile.counts) for tile in tiles), initial=0)
    gaps_m = lookout.gaps_m(boxes)
    seen = np.isfinite(gaps_m)
    counts = np.concatenate([tile.counts for tile in tiles]) * seen
    # An error shows by its size on the screen, times the area of the screen that it covers.
    nearness = np.add.reduceat(counts / (gaps_m + boxes[3] + boxes[4] + 1) ** 3, starts).tolist()
    triangles, nearest_m = (
        np.add.reduceat(counts, starts).tolist(),
        np.minimum.reduceat(gaps_m, starts).tolist(),
    )
    sights = []
    for tile, start, near, count, gap_m in zip(tiles, starts, nearness, triangles, nearest_m, strict=True):
        if count:
            shows = tile.error_m * lookout.camera.focal_px / (gap_m + 1) > _ERROR_PX
            worth = shows * tile.error_m * tile.cell_m**2 * near / count
        elif tile.children and gap_m < math.inf:
            worth = math.inf  # Ground that is narrower than its cells shows only in its children.
        else:
            continue
        (floors, walls), flags = tile.skin, seen[start : start + len(tile.counts) - 1]
        cost = int(tile.counts.sum()) if budget.counts_unseen and count else count
        runs = len(floors.counts)
        sights.append(_Sight(worth, cost, tile, (floors, flags[:runs]), (walls, flags[runs:])))
    return sights

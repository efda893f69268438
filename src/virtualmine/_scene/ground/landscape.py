"""A map made ready to draw. This is the slow part of showing one, and runs off the window's thread."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image

from virtualmine._scene import colours
from virtualmine._scene.camera.lens import Camera
from virtualmine._scene.ground.linework import Linework, build_linework, draped, with_length
from virtualmine._scene.ground.relief import (
    Relief,
    build_relief,
    paint_ground,
    paint_zones,
    revised_relief,
    road_cover,
)
from virtualmine._scene.ground.sketch import sketch_of
from virtualmine._scene.ground.tile_tree import Tiles
from virtualmine._scene.ground.tiling import Tiling
from virtualmine._scene.render import ink
from virtualmine._site.arrays import Floats
from virtualmine._terrain.edges.hazards import Hazards, find_hazards
from virtualmine._terrain.edges.lines import stations
from virtualmine._terrain.features import Orthophoto, Road
from virtualmine._terrain.mine import KNOWN_FACES, MineMap

_PHOTO_PX = 4096
_LABEL_SPOTS = 4000
_SKETCH_CELLS = 256
_FINE_CELL_M = 3.0  # A coarser raster would let the wall beside a road lift or bury what lies on it.
_HAZARD_STEP_M = 20.0  # They fade with distance, which is worked out at the ends of each piece.


class AreaName(NamedTuple):
    text: str
    layer: str
    colour: colours.Rgb
    outline: Floats


@dataclass(frozen=True, eq=False)
class Landscape:
    mine: MineMap
    is_sketch: bool
    origin: Floats  # Subtracted before anything is narrowed to float32.
    tiles: Tiles
    relief: Relief
    paint: NDArray[np.uint8]
    paint_without_zones: NDArray[np.uint8]
    photo: NDArray[np.uint8] | None  # RGBA; rows run north.
    linework: tuple[Linework, ...]
    hazards: Floats  # (n, 2, 3): short pieces of the drops and walls.
    berms: dict[str, Floats]
    label_spots: Floats  # (n, 2, 3): a place on an index contour, and a second a little further along.
    area_names: tuple[AreaName, ...]
    area_spots: Floats  # (n, 3): where each of those goes.
    index_every: int
    outline: Floats  # (n, 3): points that span the surface, for fitting it to the screen.

    def levels_under(self, points: Floats) -> Floats:
        """For what is laid on the ground afresh in every frame. NaN off the surface."""
        if self.relief.cell_m <= _FINE_CELL_M:
            return self.relief.smooth_heights_at(points)
        return self.mine.surface.heights(points.reshape(-1, 3)).reshape(points.shape[:-1])


def sketch_landscape(mine: MineMap, focus: Floats | None) -> Landscape:
    """Quick, and rough but for the ground round the focus."""
    mine.surface.prepare()
    relief = build_relief(mine.surface, cells_across=_SKETCH_CELLS)
    tiles = Tiling(sketch_of(mine.surface, relief, focus)).build(relief)
    return _dressed(mine, tiles, relief, None, is_sketch=True)


def build_landscape(mine: MineMap, previous: Landscape | None, checkpoint: Callable[[], None]) -> Landscape:
    """What has not changed since the previous revision is kept. The checkpoint may raise to end the work."""
    surface = mine.surface
    surface.prepare()
    if previous and not previous.is_sketch and (fitted := previous.relief.fitted_to(surface)):
        tiling = Tiling(surface, previous.tiles)
        relief = revised_relief(fitted, surface, tiling.changed(), checkpoint)
    else:
        tiling, relief, previous = Tiling(surface), build_relief(surface, checkpoint), None
    return _dressed(mine, tiling.build(relief, checkpoint), relief, previous, is_sketch=False)


def _dressed(
    mine: MineMap, tiles: Tiles, relief: Relief, previous: Landscape | None, *, is_sketch: bool
) -> Landscape:
    """A previous raster must lie within this one. A sketch goes without the photo and the levels."""
    if previous and previous.mine.orthophoto and mine.orthophoto:
        same_photo = previous.mine.orthophoto.image == mine.orthophoto.image
        photo = previous.photo if same_photo else _decoded(mine.orthophoto)
    else:
        photo = _decoded(mine.orthophoto) if mine.orthophoto and not is_sketch else None
    index_levels = np.array(
        [round(line.level_m / mine.interval_m) for line in mine.contours if line.is_index], int
    )
    is_same_raster = previous and previous.relief.heights.shape == relief.heights.shape
    if previous and is_same_raster and _same_roads(previous.mine.roads, mine.roads):
        roads = paint_ground(relief, previous.paint[..., 3])
    else:
        roads = paint_ground(relief, road_cover(relief, mine.roads))
    # A map that has not been searched for drops and walls would keep its sketch waiting.
    hazards = find_hazards(mine) if not is_sketch or mine.surface in KNOWN_FACES else Hazards(None)
    drops, walls = (ink.pieces(lines, _HAZARD_STEP_M) for lines in (hazards.drops, hazards.walls))
    area_names = _area_names(mine)
    whole = tiles.root.piece.points
    return Landscape(
        mine=mine,
        is_sketch=is_sketch,
        # A tile that is kept must keep its origin.
        origin=previous.origin if previous else np.round(mine.surface.bounds.mean(axis=0)),
        tiles=tiles,
        relief=relief,
        paint=paint_zones(relief, roads, mine.zones),
        paint_without_zones=roads,
        photo=photo,
        linework=build_linework(mine, drops, walls),
        hazards=np.concatenate([drops, walls]),
        berms={berm.name: with_length(berm.points) for berm in mine.berms},
        label_spots=np.empty((0, 2, 3)) if is_sketch else _label_spots(mine),
        area_names=area_names,
        area_spots=_area_spots(mine, area_names),
        index_every=int(np.gcd.reduce(index_levels)) if len(set(index_levels)) > 1 else 5,
        outline=whole[:: len(whole) // 600 + 1],
    )


def ground_under(landscape: Landscape | None, camera: Camera, x_px: float, y_px: float) -> Floats | None:
    """Where the ray through a pixel meets the ground, or else the level of the camera's target."""
    ray = camera.ray(x_px, y_px)
    if landscape:
        near_m, far_m = camera.depth_range_m
        for _ in range(3):
            depths_m = np.geomspace(near_m, far_m, 1500)
            way = camera.eye + depths_m[:, None] * ray
            under = np.flatnonzero(landscape.mine.surface.heights(way[:, :2].copy()) >= way[:, 2])
            if not len(under):
                break
            near_m, far_m = depths_m[max(under[0] - 1, 0)], depths_m[under[0]]
            if far_m - near_m < 0.005:
                hit: Floats = draped(landscape.mine.surface, way[under[:1]])[0]
                return hit
    depth_m = (camera.target[2] - camera.eye[2]) / ray[2] if ray[2] < -1e-3 else -1
    return camera.eye + ray * depth_m if depth_m > 0 else None


def _same_roads(a: Sequence[Road], b: Sequence[Road]) -> bool:
    return len(a) == len(b) and all(
        one.width_m == other.width_m and np.array_equal(one.points, other.points)
        for one, other in zip(a, b, strict=True)
    )


def _decoded(photo: Orthophoto) -> NDArray[np.uint8] | None:
    try:
        image = Image.open(io.BytesIO(photo.image))
        image.thumbnail((_PHOTO_PX, _PHOTO_PX))
        return np.ascontiguousarray(np.asarray(image.convert("RGBA"))[::-1])
    except (OSError, ValueError, Image.DecompressionBombError):  # The ground matters more than its picture.
        return None


def _label_spots(mine: MineMap) -> Floats:
    lines = [(line, stations(line.points)[-1]) for line in mine.contours if line.is_index]
    site_m = float(np.ptp(mine.surface.bounds[:, :2], axis=0).max())
    spacing_m = max(sum(length_m for _, length_m in lines) / _LABEL_SPOTS, min(60, site_m / 8))
    spots = [np.empty((0, 2, 3))]
    for line, length_m in lines:
        if length_m > spacing_m:
            along_m = np.arange(spacing_m / 2, length_m, spacing_m)[:, None] + (0, spacing_m / 15)
            pairs = ink.at_chainage(line.points, along_m.ravel())
            spots.append(np.column_stack([pairs, np.full(len(pairs), line.level_m)]).reshape(-1, 2, 3))
    # A fixed shuffle gives each spot a rank, so that labels keep their places as the camera moves.
    return np.random.default_rng(0).permutation(np.concatenate(spots))


def _area_names(mine: MineMap) -> tuple[AreaName, ...]:
    return (
        *(AreaName(zone.name, "zones", colours.ZONE[zone.kind], zone.outline) for zone in mine.zones),
        *(AreaName(place.name, "plan", colours.DESTINATION, place.outline) for place in mine.destinations),
        *(AreaName(area.name, "plan", colours.DIG_AREA, area.outline) for area in mine.dig_areas),
    )


def _area_spots(mine: MineMap, names: tuple[AreaName, ...]) -> Floats:
    inside = [shapely.Polygon(name.outline).point_on_surface() for name in names]
    level_m = mine.surface.bounds[:, 2].mean()
    return draped(mine.surface, np.array([(spot.x, spot.y, level_m) for spot in inside]).reshape(-1, 3))

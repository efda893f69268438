"""A frame to a picture: which meshes go on the stage, and what their shaders are told."""

import math
from functools import lru_cache
from itertools import compress

import numpy as np
from PySide6.QtGui import QImage

from virtualmine._scene import colours
from virtualmine._scene.camera.lens import Rect
from virtualmine._scene.ground.landscape import Landscape
from virtualmine._scene.ground.scenery import HAZARD_REACH_M, Brief, Scenery
from virtualmine._scene.ground.tile_tree import Budget
from virtualmine._scene.overlay.markers import MARKER_BELOW_PX, extents_px
from virtualmine._scene.render import shaders
from virtualmine._scene.render.buffers import Mesh, join
from virtualmine._scene.render.stage import Stage, Troupe, Vector
from virtualmine._scene.shot import Frame
from virtualmine._scene.vehicles.gliding import Figure
from virtualmine._scene.vehicles.marks import marks
from virtualmine._scene.vehicles.models import Finish, model
from virtualmine._site.arrays import Floats
from virtualmine._site.vehicles import Body

_HARDWARE_TRIANGLES, _OVERVIEW_TRIANGLES = 400_000, 34_000
_PLAN_BUDGET, _NEARBY_BUDGET = Budget(24_000), Budget(22_000)  # From above, all the ground is equally near.
_DETAIL_FROM_PX = 80.0
_SMOOTHED_PX = 320.0
_UNDER_M = 0.002  # Contours are drawn this far under their level, or a bench on it would be one wide line.
_SPARE_ACTORS = 32  # Tiles and vehicles that have just left the view tend to come back.
_ZERO = np.zeros(3)
_RIM_MARGIN_PX = 30.0  # A coarse tile's edge strays from the true one.
_SCREEN = Mesh(
    np.array([[-1.0, 0, 0], [1, 0, 0], [1, 1, 0], [-1, 1, 0]]), np.array([[0, 1, 2], [0, 2, 3]], np.int32), {}
)


class Picture:
    def __init__(self, software: bool) -> None:
        self._software, spare_tiles = software, 0 if software else _SPARE_ACTORS
        self._stage = stage = Stage(software)
        self._floors = Troupe(stage, shaders.FLOORS, order=0, spares=spare_tiles)
        self._walls = Troupe(stage, shaders.WALLS, order=0, spares=spare_tiles)
        self._backdrop = Troupe(stage, shaders.BACKDROP, order=1)
        self._solids = Troupe(stage, shaders.SOLID, order=0, spares=0)
        self._washes = Troupe(stage, shaders.INK, order=2)
        self._linework = Troupe(stage, shaders.INK, order=3)
        self._hazards = Troupe(stage, shaders.INK, order=3)
        self._marks = Troupe(stage, shaders.INK, order=4)
        # Last, so that no ink on the ground can cover a vehicle.
        self._vehicles = Troupe(stage, shaders.SOLID, order=5, solid=True, spares=_SPARE_ACTORS)
        self._backdrop.show([_SCREEN], _ZERO)
        self._scenery: Scenery | None = None

    def draw(self, frame: Frame, pixel_ratio: float) -> QImage:
        camera, landscape = frame.camera, frame.landscape
        theme = vars(colours.GROUND[frame.theme])
        self._backdrop.set_constants(theme)
        self._vehicles.set_constants(theme)
        here = np.round(np.array(camera.target) / 1000) * 1000
        near_m, far_m = camera.depth_range_m
        fog = (camera.distance_m * 1.3 + 60, camera.distance_m * 5 + 700)
        # In the tip view the windrow stands between the camera and the stop line, and must not hide it.
        nearer = 0.8 if frame.view == "tip" else 0.99
        depth = ((far_m + near_m) / (far_m - near_m), -2 * far_m * near_m / (far_m - near_m), nearer)
        lines = {"fog": fog, "depth": depth, "focus": (0, 0, 0, 0)}
        half_px = np.array(camera.size_px) / 2
        # From far off, the map's lines are drawn thinner, or they would be all that showed.
        weight = min(max(0.6 / camera.metres_per_px, 0.45), 1)
        self._linework.set_uniforms(lines | {"screen": (*half_px, weight)})
        self._marks.set_uniforms(lines | {"screen": (*half_px, 1.0)})
        self._solids.set_constants(theme)
        self._washes.set_uniforms(lines | {"screen": (*half_px, 1.0)})
        for troupe, is_solid in ((self._solids, True), (self._washes, False)):
            troupe.show_each([(e.mesh, e.bounds[0]) for e in frame.exhibits if e.is_solid == is_solid])
        self._backdrop.set_uniforms(_backdrop(frame))
        if landscape:
            brief = Brief(landscape, _layers(frame), self._budget(frame), frame.own is not None)
            place = frame.own.middle if frame.own else None
            if not (self._scenery and self._scenery.serves(brief, camera, place)):
                self._scenery = self._dress(brief, Scenery(brief, camera, place, sum(fog)))
            constants = theme | {
                "has_contours": float("contours" in frame.layers),
                "has_photo": int(brief.has_photo),
                "index_every": float(landscape.index_every),
            }
            uniforms = {"fog": fog} | _ground(frame, landscape)
            for troupe in (self._floors, self._walls):
                troupe.set_constants(constants)
                troupe.set_uniforms(uniforms)
            focus = (0, 0, 0, 0) if place is None else (*place - landscape.origin, 1 / HAZARD_REACH_M)
            self._hazards.set_uniforms(lines | {"screen": (*half_px, weight), "focus": focus})
        else:
            self._scenery = None
            for troupe in (self._floors, self._walls, self._linework, self._hazards):
                troupe.show([], here)
        fresh = list(marks(frame, self._show_vehicles(frame)))
        self._marks.show([join(fresh)] if fresh else [], here)
        return self._stage.render(
            camera, pixel_ratio, _round_own_vehicle(frame), colours.GROUND[frame.theme].unmapped
        )

    def close(self) -> None:
        self._stage.close()

    def _budget(self, frame: Frame) -> Budget:
        if self._software and not frame.is_overview:
            return _PLAN_BUDGET if frame.view in ("plan", "north") else _NEARBY_BUDGET
        most = _OVERVIEW_TRIANGLES if self._software else _HARDWARE_TRIANGLES
        return Budget(
            most * (1 if frame.own or frame.others else 3), counts_unseen=True
        )  # 3 if nothing moves.

    def _dress(self, brief: Brief, scenery: Scenery) -> Scenery:
        landscape = brief.landscape
        textures = {"paint": landscape.paint if "zones" in brief.layers else landscape.paint_without_zones}
        if brief.has_photo and landscape.photo is not None:
            textures["photo"] = landscape.photo
        self._floors.set_textures(textures)
        self._walls.set_textures({"paint": landscape.paint_without_zones})
        self._floors.show(scenery.floors, landscape.origin)
        self._walls.show(scenery.walls, landscape.origin)
        self._linework.show(scenery.lines, landscape.origin)
        self._hazards.show(scenery.hazards, landscape.origin)
        return scenery

    def _show_vehicles(self, frame: Frame) -> list[Figure]:
        """Returns those that get marks on the ground: the ones drawn, and markers with a circle of error."""
        figures = frame.figures
        middles = np.array([figure.middle for figure in figures]).reshape(-1, 3)
        lengths_m = np.array([figure.body.length_m for figure in figures])
        sizes_px = frame.camera.length_px(middles, lengths_m)
        seen = frame.camera.sees_boxes(np.array([*middles.T, *[lengths_m] * 3]))
        drawn = seen & (sizes_px >= MARKER_BELOW_PX)
        shown = [figures[index] for index in np.flatnonzero(drawn)]
        # Its marks reach further than a vehicle does, so it may be out of view while they are in it.
        radii_m = np.array([_radius_m(figure.body) for figure in shown])
        in_view = frame.camera.sees_spheres(middles[drawn], radii_m)
        modelled = list(compress(shown, in_view))
        roles = [
            (_model(figure, figure is frame.own or size_px >= _DETAIL_FROM_PX), figure.name)
            for figure, size_px in zip(modelled, sizes_px[drawn][in_view].tolist(), strict=True)
        ]
        for figure, actor in zip(modelled, self._vehicles.cast(roles, [_ZERO] * len(roles)), strict=True):
            body = figure.body
            actor.SetPosition(*(figure.middle - figure.axes[0] * (body.length_m / 2 - body.rear_overhang_m)))
            actor.SetOrientation(0, -math.degrees(figure.pitch_rad), math.degrees(figure.yaw_rad))
        return shown + [figures[index] for index in np.flatnonzero(seen & ~drawn) if figures[index].is_vague]


def _layers(frame: Frame) -> frozenset[str]:
    """From behind, the top of a berm's plane would seem nearer to the tyres than the stop line is."""
    if frame.view == "tip" and "berms" in frame.layers:
        return frame.layers - {"berms", "found"} | {"berm feet"}
    return frame.layers


def _model(figure: Figure, fine: bool) -> Mesh:
    finish: Finish = "grey" if figure.silent else "faded" if figure.lacks_heading else "plain"
    return model(figure.body, figure.loaded, finish, fine)


@lru_cache(maxsize=128)
def _radius_m(body: Body) -> float:
    """How far its model reaches from the ground under its middle, with any load or boom."""
    middle = body.length_m / 2 - body.rear_overhang_m, 0, 0
    return float(np.linalg.norm(model(body, True, "plain", True).points - middle, axis=1).max())


def _round_own_vehicle(frame: Frame) -> Rect | None:
    own = frame.own
    if own is None or frame.in_cab:
        return None
    ((left, top, right, bottom),) = extents_px(frame.camera, [own])
    # A size that changed with every frame would have OpenGL allocate with every frame.
    across, down = (
        min(16 * math.ceil(side / 32 + 0.1), _SMOOTHED_PX / 2) for side in (right - left, bottom - top)
    )
    x, y = round((left + right) / 2), round((top + bottom) / 2)
    return x - across, y - down, x + across, y + down


def _backdrop(frame: Frame) -> dict[str, Floats]:
    camera, own = frame.camera, frame.own
    (width, height), surface = camera.size_px, frame.surface
    if own and (surface is None or surface.height(*own.place[:2]) is None):
        level_m = own.place[2]
    else:
        level_m = surface.bounds[0, 2] if surface else camera.target[2]
    level_m = min([level_m, *(exhibit.bounds[0, 2] for exhibit in frame.exhibits)])
    square_m = 10 ** max(round(math.log10(camera.distance_m / 12)), 1)
    middle = camera.ray(width / 2, height / 2)
    return {
        "eye": np.array([*camera.eye[:2] % square_m, max(camera.eye[2] - level_m, 0.1)]) / square_m,
        "rows": np.array([1 - 2 * _open_rows_px(frame) / height, 1]),
        "ray_middle": middle,
        "ray_right": camera.ray(width, height / 2) - middle,
        "ray_up": camera.ray(width / 2, 0) - middle,
    }


def _open_rows_px(frame: Frame) -> float:
    """How far down the screen the backdrop can show. Below that, the ground is sure to cover it.

    From over the ground, a line of sight that misses it passes above its rim, or runs out of range.
    """
    camera, landscape = frame.camera, frame.landscape
    width, height = camera.size_px
    if landscape is None or "ground" not in frame.layers:
        return height
    looks_back = camera.pitch_rad + math.atan2(height - camera.centre_px[1], camera.focal_px) > math.pi / 2
    above_m = camera.eye[2] - landscape.relief.heights_at(camera.eye[None])[0]
    if looks_back or not above_m > 0:
        return height
    pixels, depths_m = camera.project(landscape.relief.rim)
    ahead = (depths_m > 0) & (np.abs(pixels[:, 0] - width / 2) < 0.6 * width)
    deepest_m = camera.eye[2] - landscape.mine.surface.bounds[0, 2]
    range_rad = math.atan2(2 * deepest_m, camera.depth_range_m[1]) - camera.pitch_rad
    range_px = camera.centre_px[1] + camera.focal_px * math.tan(max(range_rad, -1.5))
    return float(np.clip(pixels[ahead, 1].max(initial=range_px) + _RIM_MARGIN_PX, 0, height))


def _ground(frame: Frame, landscape: Landscape) -> dict[str, Vector]:
    mine, origin, relief, camera = landscape.mine, landscape.origin, landscape.relief, frame.camera
    low_m, high_m = mine.surface.bounds[:, 2]
    # Light from the top left of the screen, whichever way that is: from below, a pit reads as a hill.
    sun_rad = camera.yaw_rad + math.radians(80)
    values: dict[str, Vector] = {
        "sun": (0.62 * math.cos(sun_rad), 0.62 * math.sin(sun_rad), 0.785),
        "span": (low_m - origin[2], max(high_m - low_m, 1)),
        "own": frame.own.place - origin if frame.own and not frame.is_overview else (0, 0, -1e5),
        "roads": (1.5 / camera.focal_px / relief.road_reach_m, "roads" in frame.layers),
        "contours": (1 / mine.interval_m, origin[2] % (mine.interval_m * landscape.index_every) + _UNDER_M),
        "photo_frame": (0, 0, 1, 1),
        "paint_frame": (*relief.corner - origin[:2], *1 / relief.extent_m),
    }
    if photo := mine.orthophoto:
        size_m = np.array([photo.east_m - photo.west_m, photo.north_m - photo.south_m])
        values["photo_frame"] = (photo.west_m - origin[0], photo.south_m - origin[1], *1 / size_m)
    return values

"""Where the camera goes for each view, and how it gets there."""

import math
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np

from virtualmine._safety.assessment import Tip
from virtualmine._scene.camera.lens import Camera, Rect, turn_between
from virtualmine._scene.camera.sightlines import pitch_over_nose, pitch_over_walls
from virtualmine._scene.exhibit import Exhibit
from virtualmine._scene.ground.landscape import Landscape
from virtualmine._scene.vehicles.gliding import Figure
from virtualmine._site.arrays import Floats

View = Literal["chase", "plan", "north", "eye", "mine", "tip"]

NORTH_RAD = DOWN_RAD = math.pi / 2
_LOWEST_RAD = math.radians(8)
_NEAREST_M, _FURTHEST_M = 12.0, 60_000.0
_SPARE_RAD = math.radians(7)  # The camera rises this much further than it must to see past something.
_EASE_S = 0.22
_EYE_REACH_M = 20.0
_CONTEXT_M = 20.0  # Ground shown round whatever the user asks to look at.


@dataclass(frozen=True)
class Shot:
    target: tuple[float, float, float]
    yaw_rad: float
    pitch_rad: float
    distance_m: float
    lens: float = 1.25  # The focal length, in heights of the free part of the screen.
    anchor: float = 0.5  # How far down that part the target appears.


@dataclass(frozen=True)
class Subject:
    """What there is to look at."""

    own: Figure | None
    others: tuple[Figure, ...]
    tip: Tip | None
    landscape: Landscape | None
    exhibits: tuple[Exhibit, ...] = ()


class Rig:
    def __init__(self) -> None:
        self.view: View = "chase"
        self.size_px = (640, 480)
        self.insets_px: Rect = (0, 0, 0, 0)
        self.free: Shot | None = None  # Set once the user has moved away from the view.
        self.moving = False
        self._zooms: dict[View, float] = {}
        self._shot: Shot | None = None
        self._followed: tuple[float, float, float] | None = None
        self._at_s = 0.0
        self._pace_mps = 0.0
        self._lowest_rad = -DOWN_RAD

    @property
    def clear_px(self) -> Rect:
        """The part of the screen that no panel covers."""
        (width, height), (left, top, right, bottom) = self.size_px, self.insets_px
        if left + right > width - 40 or top + bottom > height - 40:
            return 0, 0, width, height
        return left, top, width - right, height - bottom

    def camera(self, subject: Subject, now_s: float, *, settle: bool = False) -> Camera:
        """Advance to now. The camera keeps pace with the vehicle, and eases into any other change."""
        share = 1.0 if settle else 1 - math.exp(-min(now_s - self._at_s, 0.1) / _EASE_S)
        self._at_s = now_s
        speed_mps = abs(subject.own.speed_mps) if subject.own else 0.0
        gap_mps = round(speed_mps) - self._pace_mps
        self._pace_mps += gap_mps if settle or abs(gap_mps) < 0.05 else gap_mps * share / 6
        wanted = self.free or self._framed(subject)
        own = subject.own if self.view != "mine" and not self.free else None
        if self._shot is None or self.free or settle:
            self._lowest_rad = self._lowest(wanted, subject)
            shot = wanted = _raised(wanted, self._lowest_rad + _SPARE_RAD)
        else:
            shot = self._shot
            if own and self._followed:
                shot = replace(shot, target=_point(shot.target + np.subtract(own.place, self._followed)))
            shot = _eased(shot, _raised(wanted, self._lowest_rad + _SPARE_RAD), share)
            self._lowest_rad = self._lowest(shot, subject)
        self._shot = shot = _raised(shot, self._lowest_rad)
        self._followed = own.place if own else None
        self.moving = shot != _raised(wanted, self._lowest_rad + _SPARE_RAD) or self._pace_mps != round(
            speed_mps
        )
        return self._camera_for(shot)

    def cut(self) -> None:
        """Make the next change of shot at once."""
        self._shot = None

    def unzoom(self, view: View) -> None:
        self._zooms.pop(view, None)

    def zoom(self, factor: float, towards: Floats | None = None) -> None:
        if self.free:
            distance_m = min(max(self.free.distance_m / factor, _NEAREST_M), _FURTHEST_M)
            pivot = np.array(self.free.target) if towards is None else towards
            target = pivot + (self.free.target - pivot) * distance_m / self.free.distance_m
            self.free = replace(self.free, distance_m=distance_m, target=_point(target))
        else:
            least, most = {"eye": (0.7, 3), "mine": (0.5, 60)}.get(self.view, (0.04, 3))
            self._zooms[self.view] = min(max(self._zooms.get(self.view, 1) * factor, least), most)

    def let_go(self, ground: Floats | None) -> None:
        """Stop following. The picture stays as it is, and turns about the ground at its middle."""
        shot = self.free or self._shot
        if shot and ground is not None:
            distance_m = math.dist(self._camera_for(shot).eye, ground)
            shot = replace(shot, target=_point(ground), distance_m=max(distance_m, _NEAREST_M))
        self.free = shot

    def shift(self, by_m: Floats) -> None:
        if self.free:
            self.free = replace(self.free, target=_point(self.free.target + by_m))

    def fit(self, points: Floats) -> None:
        if self.free and len(points):
            margin = np.array([_CONTEXT_M, _CONTEXT_M, 0])
            self.free = self._holding(
                _corners(points.min(axis=0) - margin, points.max(axis=0) + margin), self.free
            )

    def orbit(self, turn_rad: float, tilt_rad: float) -> None:
        if self.free:
            pitch_rad = min(max(self.free.pitch_rad + tilt_rad, _LOWEST_RAD), DOWN_RAD)
            self.free = replace(self.free, yaw_rad=self.free.yaw_rad + turn_rad, pitch_rad=pitch_rad)

    def _lowest(self, shot: Shot, subject: Subject) -> float:
        if self.free or self.view not in ("chase", "tip") or not (subject.own and subject.landscape):
            return -DOWN_RAD
        return pitch_over_walls(subject.own, subject.landscape.relief, shot.yaw_rad, shot.distance_m)

    def _camera_for(self, shot: Shot) -> Camera:
        left, top, right, bottom = self.clear_px
        focal_px = shot.lens * min(bottom - top, 1.1 * (right - left))
        centre_px = ((left + right) / 2, top + (bottom - top) * shot.anchor)
        return Camera(
            shot.target, shot.yaw_rad, shot.pitch_rad, shot.distance_m, focal_px, centre_px, self.size_px
        )

    def _framed(self, subject: Subject) -> Shot:
        own, zoom = subject.own, self._zooms.get(self.view, 1.0)
        if own is None or self.view == "mine":
            plan = self.view in ("plan", "north")
            shot = self._whole(
                subject, Shot((0, 0, 0), NORTH_RAD, DOWN_RAD if plan else math.radians(54), 150, 2.2)
            )
            return replace(shot, distance_m=shot.distance_m / zoom)
        size_m, middle = own.body.length_m, _point(own.middle)
        if self.view == "eye":
            # A haul truck's cab is on the left of its deck, under the canopy.
            seat = np.array([0.3 * size_m, 0.25 * own.body.width_m, 0.85 * own.body.height_m])
            pitch_rad = math.radians(9) - own.pitch_rad
            ahead = Camera((0, 0, 0), own.yaw_rad, pitch_rad, _EYE_REACH_M, 1, (0, 0), (1, 1)).eye
            return Shot(
                _point(own.middle + seat @ own.axes - ahead), own.yaw_rad, pitch_rad, _EYE_REACH_M, zoom, 0.48
            )
        if self.view in ("plan", "north"):
            distance_m = (150 + 9 * size_m + 20 * self._pace_mps) / zoom
            if self.view == "north":
                return Shot(middle, NORTH_RAD, DOWN_RAD, distance_m * 1.2, 2.2)
            return Shot(middle, own.yaw_rad, DOWN_RAD, distance_m, 2.2, 0.64)
        if self.view == "tip":
            behind_m = min(max(subject.tip.distance_m, 4), 36) if subject.tip else 16
            target = _point(own.place - own.axes[0] * behind_m * 0.3)
            shot = Shot(
                target, own.yaw_rad, math.radians(46), (14 + 2 * size_m + 1.1 * behind_m) / zoom, 1.5, 0.56
            )
        else:
            distance_m = (28 + 2.6 * size_m + 2.8 * self._pace_mps) / zoom
            shot = Shot(
                middle,
                own.yaw_rad,
                max(
                    math.radians(32) - own.pitch_rad / 2,
                    pitch_over_nose(own, subject.others, distance_m) + _SPARE_RAD,
                ),
                distance_m,
                1.15,
                0.7,
            )
        return shot

    def _whole(self, subject: Subject, shot: Shot) -> Shot:
        """The shot that just holds the map, or without one, the exhibits or the vehicles."""
        figures = [*subject.others, *([subject.own] if subject.own else [])]
        if subject.landscape:
            points = subject.landscape.outline
        elif subject.exhibits:
            points = np.vstack([_corners(*exhibit.bounds) for exhibit in subject.exhibits])
        elif figures:
            places = np.round(np.array([figure.place for figure in figures]) / 10) * 10
            points = np.vstack([places + np.array([side_m, side_m, 0]) for side_m in (-60, 60)])
        else:
            return self._shot or shot
        return self._holding(points, shot)

    def _holding(self, points: Floats, shot: Shot) -> Shot:
        low, high = points.min(axis=0), points.max(axis=0)
        shot = replace(
            shot, target=_point((low + high) / 2), distance_m=3 * math.dist(low, high) + _NEAREST_M
        )
        left, top, right, bottom = self.clear_px
        for _ in range(4):
            camera = self._camera_for(shot)
            pixels, _ = camera.project(points)
            first, last = pixels.min(axis=0), pixels.max(axis=0)
            across_m, down_m = ((first + last) / 2 - camera.centre_px) * camera.metres_per_px
            target = shot.target + camera.axes[0] * across_m - camera.axes[1] * down_m
            filled = float(((last - first) / (right - left, bottom - top)).max()) / 0.92
            shot = replace(
                shot, target=_point(target), distance_m=max(shot.distance_m * filled**0.85, _NEAREST_M)
            )
        return shot


def _corners(low: Floats, high: Floats) -> Floats:
    return np.array(list(product(*zip(low, high, strict=True))))


def _raised(shot: Shot, pitch_rad: float) -> Shot:
    return replace(shot, pitch_rad=min(max(shot.pitch_rad, pitch_rad), DOWN_RAD))


def _eased(shot: Shot, wanted: Shot, share: float) -> Shot:
    apart = np.subtract(wanted.target, shot.target)
    turn_rad, tilt_rad = turn_between(shot.yaw_rad, wanted.yaw_rad), wanted.pitch_rad - shot.pitch_rad
    ratio = wanted.distance_m / shot.distance_m
    gaps = (
        np.linalg.norm(apart) / shot.distance_m,
        turn_rad,
        tilt_rad,
        ratio - 1,
        wanted.lens - shot.lens,
        wanted.anchor - shot.anchor,
    )
    if share == 1 or max(map(abs, gaps)) < 0.002:
        return wanted
    return Shot(
        _point(shot.target + apart * share),
        shot.yaw_rad + turn_rad * share,
        shot.pitch_rad + tilt_rad * share,
        shot.distance_m * ratio**share,
        shot.lens + (wanted.lens - shot.lens) * share,
        shot.anchor + (wanted.anchor - shot.anchor) * share,
    )


def _point(values: Floats) -> tuple[float, float, float]:
    return float(values[0]), float(values[1]), float(values[2])

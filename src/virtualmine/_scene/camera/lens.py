"""A camera on the site grid, and the way between the grid and the widget's pixels."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from virtualmine._site.arrays import Bools, Floats

Rect = tuple[float, float, float, float]  # Left, top, right, bottom.
_SLACK_SHARE, _SLACK_RAD = 0.05, 0.03  # A small move: this share of the camera's distance, and this turn.


@dataclass(frozen=True)
class Camera:
    target: tuple[float, float, float]
    yaw_rad: float  # The way it looks, anticlockwise from east.
    pitch_rad: float  # Below the horizon.
    distance_m: float
    focal_px: float
    centre_px: tuple[float, float]  # Where the target appears.
    size_px: tuple[int, int]

    @cached_property
    def axes(self) -> Floats:
        """Rows: right, up and forward."""
        east, north = math.cos(self.yaw_rad), math.sin(self.yaw_rad)
        level, down = math.cos(self.pitch_rad), math.sin(self.pitch_rad)
        return np.array(
            [[north, -east, 0.0], [east * down, north * down, level], [east * level, north * level, -down]]
        )

    @cached_property
    def eye(self) -> Floats:
        eye: Floats = np.array(self.target) - self.axes[2] * self.distance_m
        return eye

    @property
    def depth_range_m(self) -> tuple[float, float]:
        return self.distance_m * 0.04, self.distance_m * 8 + 4000

    @property
    def metres_per_px(self) -> float:
        return self.distance_m / self.focal_px

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """Pixels and depths. A point behind the camera lands far off the screen, on its own side."""
        # A row for each axis, because numpy is slow along short ones.
        seen = self._screen @ points.T - (self._screen @ self.eye)[:, None]
        pixels = seen[:2] / np.maximum(seen[2], 1e-3)
        pixels[0] += self.centre_px[0]
        pixels[1] += self.centre_px[1]
        return pixels.T, seen[2]

    def length_px(self, places: Floats, lengths_m: Floats) -> Floats:
        """How long things look, side on."""
        lengths: Floats = (
            lengths_m * self.focal_px / np.maximum(np.abs((places - self.eye) @ self.axes[2]), 1)
        )
        return lengths

    def ray(self, x_px: float, y_px: float) -> Floats:
        """The direction through a pixel, scaled to one metre of depth."""
        across, up = (x_px - self.centre_px[0]) / self.focal_px, (self.centre_px[1] - y_px) / self.focal_px
        ray: Floats = np.array([across, up, 1.0]) @ self.axes
        return ray

    def sees_boxes(self, boxes: Floats) -> Bools:
        """Which upright boxes may be in view. Each is a column: its centre, and then half its size."""
        inside: Bools = self.clearances_m(boxes) >= 0
        return inside

    def clearances_m(self, boxes: Floats) -> Floats:
        """How far each of such boxes reaches into the view; negative for one outside it."""
        sides, offsets = self._box_test
        clearances: Floats = (sides @ boxes - offsets).min(axis=0)
        return clearances

    def sees_spheres(self, centres: Floats, radii_m: Floats) -> Bools:
        inside: Bools = ((centres - self.eye) @ self._inward).min(axis=1) >= -radii_m
        return inside

    @cached_property
    def _screen(self) -> Floats:
        return np.asarray(self.axes * np.array([[self.focal_px], [-self.focal_px], [1]]))

    @cached_property
    def _box_test(self) -> tuple[Floats, Floats]:
        inward = self._inward.T
        return np.hstack([inward, np.abs(inward)]), inward @ self.eye[:, None]

    @cached_property
    def _inward(self) -> Floats:
        """Columns: the unit normal of each side of the view."""
        (x, y), (width, height), focal = self.centre_px, self.size_px, self.focal_px
        sides = np.array([[focal, 0, x], [-focal, 0, width - x], [0, -focal, y], [0, focal, height - y]])
        inward: Floats = (sides @ self.axes).T / np.linalg.norm(sides, axis=1)
        return inward


class Lookout:
    """Sees all that a camera does, and all that it would after a small move."""

    def __init__(self, camera: Camera) -> None:
        self.camera, self.slack_m = camera, _SLACK_SHARE * camera.distance_m

    def covers(self, camera: Camera) -> bool:
        known = self.camera
        turn_rad = math.hypot(turn_between(known.yaw_rad, camera.yaw_rad), camera.pitch_rad - known.pitch_rad)
        return (
            (camera.focal_px, camera.centre_px, camera.size_px)
            == (known.focal_px, known.centre_px, known.size_px)
            and turn_rad <= _SLACK_RAD
            and math.dist(camera.eye, known.eye) <= self.slack_m
        )

    def gaps_m(self, boxes: Floats) -> Floats:
        """How far each box is from the eye; infinite for one that cannot come into view."""
        gaps = gaps_m(boxes, self.camera.eye)
        furthest_m = gaps + 2 * np.sqrt((boxes[3:] ** 2).sum(axis=0)) + self.slack_m
        return np.where(
            self.camera.clearances_m(boxes) >= -self.slack_m - _SLACK_RAD * furthest_m, gaps, np.inf
        )


def gaps_m(boxes: Floats, place: Floats) -> Floats:
    """How far a place is from each of such boxes."""
    beyond = np.maximum(np.abs(boxes[:3] - place[:, None]) - boxes[3:], 0)
    gaps: Floats = np.sqrt((beyond * beyond).sum(axis=0))
    return gaps


def turn_between(from_rad: float, to_rad: float) -> float:
    return (to_rad - from_rad + math.pi) % math.tau - math.pi

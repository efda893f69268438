"""Topo: ground points and berm traces gathered while driving, and the patch that they become."""

import math
import time
from collections import deque
from itertools import count
from typing import NamedTuple

import numpy as np

from virtualmine._gnss.fix import Fix
from virtualmine._guard.maps.age import todays_date
from virtualmine._guard.maps.topo_file import TopoPoint
from virtualmine._guard.situation import Situation, TopoStatus
from virtualmine._safety.assessment import Point
from virtualmine._site.arrays import Floats
from virtualmine._site.config import ReceiverConfig
from virtualmine._site.datum import datum_shift
from virtualmine._site.errors import InputError
from virtualmine._site.grid import projection_for
from virtualmine._site.vehicles import Profile
from virtualmine._terrain.features import Berm
from virtualmine._terrain.geoid import levelled
from virtualmine._terrain.mine import MineMap
from virtualmine._terrain.store.patch import Patch
from virtualmine._terrain.surface.tin import Surface

GOOD_ERROR_M = 0.5
SPACING_M = 1.0
_TRACE_GAP_M = 25.0  # A trace that jumps further than this starts a new berm.
_TIE_M = 5.0  # Some of a survey has to lie this close to the old ground, or the receiver's height is wrong.
_FURTHEST_BERM_M = 50.0


class Topo:
    """Chooses the points to keep. The caller writes them to the file."""

    def __init__(self, waiting: list[TopoPoint], receiver: ReceiverConfig | None = None) -> None:
        self._receiver = receiver or ReceiverConfig()
        self.on = False
        self._tracing = False
        self._left_m: float | None = None
        self._trace = max((point.trace for point in waiting), default=0)
        self._count = len(waiting)
        self._trail: deque[Point] = deque(maxlen=600)
        # It outlives the trail, so standing still adds nothing.
        self._last: tuple[float, float] | None = None
        self._good = True

    def trace_berm(self, on: bool, left_m: float | None = None) -> None:
        """A change of offset starts another berm."""
        if left_m is not None:
            left_m = max(-_FURTHEST_BERM_M, min(left_m, _FURTHEST_BERM_M))
        self._trace += on and (not self._tracing or left_m != self._left_m)
        self._tracing, self._left_m = on, left_m

    def forget(self, count: int) -> None:
        """The oldest `count` points have left the file."""
        self._count = max(0, self._count - count)
        while len(self._trail) > self._count:
            self._trail.popleft()

    def observe(self, fix: Fix, situation: Situation) -> list[TopoPoint]:
        self._good = fix.error_m <= GOOD_ERROR_M and fix.altitude_m is not None
        if not (self.on or self._tracing or self._trail):
            self._last = None
        if (
            not (self._good and (self.on or self._tracing))
            or situation.grid is None
            or fix.altitude_m is None
        ):
            return []
        projection = projection_for(situation.grid)
        east_m, north_m = projection.to_grid(fix.latitude_deg, fix.longitude_deg)
        shift = datum_shift(situation.grid, self._receiver, fix.latitude_deg, fix.longitude_deg, fix.date)
        place = east_m + shift.real, north_m + shift.imag
        if self._last and math.dist(place, self._last) < SPACING_M:
            return []
        self._last = place
        # The ground plumb below the antenna: unlike any other spot, it needs neither heading nor grade.
        altitude_m = fix.altitude_m - situation.profile.antenna_up_m
        self._trail.append((*place, altitude_m + situation.grid.height_offset_m))
        origin = fix.geoid_separation_m, todays_date(fix, time.time())
        points = (
            [TopoPoint(*projection.to_geographic(*place), altitude_m, 0, None, *origin)] if self.on else []
        )
        if self._tracing and (pose := situation.assessment.pose):
            # The berm's side is the cab's. In reverse that is the other side of the line that is drawn.
            left_m = self._left_m and math.copysign(1, pose.speed_mps) * self._left_m
            axle = projection.to_geographic(pose.easting_m, pose.northing_m)
            points.append(TopoPoint(*axle, altitude_m, self._trace, left_m, *origin))
        self._count += len(points)
        return points

    def status(self) -> TopoStatus:
        return TopoStatus(
            on=self.on,
            recording_berm=self._tracing,
            fix_is_good=self._good,
            points=self._count,
            trail=tuple(self._trail),
        )


class TopoPatch(NamedTuple):
    patch: Patch
    steady_offset_m: (
        float | None
    )  # All the new ground lies this far above the old: a lift, or a wrong height.


def patch_from(
    points: list[TopoPoint], mine: MineMap, profile: Profile, author: str, interval_m: float | None
) -> TopoPatch:
    latitudes, longitudes, altitudes_m, traces, lefts_m, separations_m = (
        np.array([point[:6] for point in points], dtype=np.float64).reshape(-1, 6).T
    )
    east, north = projection_for(mine.grid).to_grid(latitudes, longitudes)
    drive = levelled(mine, np.c_[east, north, altitudes_m + mine.grid.height_offset_m], separations_m)
    _check_height(drive.points, mine.surface)
    taken = {berm.name for berm in mine.berms}
    names = (name for n in count(1) if (name := f"{author} edge {n}") not in taken)
    berms = []
    for trace in np.unique(traces[traces > 0]):
        track, offsets_m = drive.points[traces == trace], lefts_m[traces == trace]
        turns_back = np.abs(np.diff(offsets_m)) > 0
        jumps = np.flatnonzero((np.hypot(*np.diff(track[:, :2], axis=0).T) > _TRACE_GAP_M) | turns_back) + 1
        for run, left_m in zip(np.split(track, jumps), offsets_m[np.r_[0, jumps]], strict=True):
            if len(run) >= 3:
                berms.append(
                    Berm(next(names), _berm_beside(run, left_m, mine.surface, profile), origin="driven")
                )
    patch = Patch(
        points=drive.points[traces == 0],
        reach_m=profile.width_m / 2,
        berms=tuple(berms),
        surveyed=min((point.surveyed for point in points if point.surveyed), default=None),
        geoid_separation_m=drive.geoid_separation_m,
        interval_m=interval_m,
        author=author,
        made_s=time.time(),
        note="Topo",
    )
    return TopoPatch(patch, drive.steady_offset_m if (traces == 0).any() else None)


def _check_height(places: Floats, surface: Surface) -> None:
    misfit_m = places[:, 2] - surface.heights(places[:, :2])
    misfit_m = misfit_m[np.isfinite(misfit_m)]
    if len(misfit_m) and np.abs(misfit_m).min() > _TIE_M:
        raise InputError(
            f"Topo lies {np.median(misfit_m):+.0f} m from the map everywhere. Drive over unchanged "
            "ground with Topo on, or check the antenna height and the map's height offset."
        )


def _berm_beside(track: Floats, left_m: float, surface: Surface, profile: Profile) -> Floats:
    """For NaN, the track of the tyres on the side where the ground falls away; or else the middle."""
    index = np.arange(len(track))
    along = track[np.minimum(index + 3, len(track) - 1), :2] - track[np.maximum(index - 3, 0), :2]
    left = np.column_stack([-along[:, 1], along[:, 0]]) / np.maximum(np.hypot(*along.T), 1e-6)[:, None]

    def drop_m(side: int) -> float:
        beside = surface.heights(track[:, :2] + side * left * (profile.width_m / 2 + 8))
        return float(np.mean(np.nan_to_num(track[:, 2] - beside, nan=20.0)))

    if math.isnan(left_m):
        steeper_left_m = drop_m(1) - drop_m(-1)
        left_m = (np.sign(steeper_left_m) if abs(steeper_left_m) > 1 else 0) * profile.width_m / 2
    return np.column_stack([track[:, :2] + left * left_m, track[:, 2]])

"""Driving that ends badly with nothing in the way: rolling back, speed, straying and a raised body."""

import math

from virtualmine._safety.alerts.table import alert
from virtualmine._safety.assessment import Alert
from virtualmine._safety.foresight.bends import bend_per_m, too_fast_for
from virtualmine._safety.foresight.braking import GRAVITY_MPS2, deceleration_mps2
from virtualmine._safety.foresight.outlook import DOWNGRADE, Outlook
from virtualmine._safety.ground.roads import Line
from virtualmine._safety.tracking.ends import top_reverse_mps
from virtualmine._site.signals import Signals

_ROLLING_RAD = math.atan(0.05)  # On less of a grade, rolling resistance nearly holds a truck.
_ROLLING_MPS = 0.6  # A truck let go on a ramp reaches this within a second or so.
_ROLLED_M = 0.5  # The mast rocks back by less than this at the end of a hard stop.
_ROLLING_GAIN = 0.45  # Of gravity's pull down the grade. A driver who reverses on purpose holds it back more.
_WALK_MPS = 2.0  # Nobody reverses down a ramp faster on purpose.
_OUT_OF_GEAR_MPS = 0.25  # With a gear signal, any backward movement out of reverse is rolling.

_LONGEST_BRAKING_M = 100.0  # On a downgrade, a speed that takes more braking than this is too high.
_EASED = 0.85  # A speed caution ends at this share of the speed at which it starts.

_LANE_MEMORY_S = 20.0  # A driver's place across the road is the mean over about this long.
_STRAYING_M = 3.0  # From that place: more than wander, and less than the room beside a lane.
_STRAYING_SPREADS = 3.0  # From a learnt lane.
_STRAYING_RAD = math.radians(0.7), math.radians(7)  # Less is noise, and more is done on purpose.
_STRAIGHT_PER_M = 1 / 300  # Drivers cut tighter bends on purpose.
_HAULING_MPS = 5.0  # Slower vehicles are manoeuvring.

_BODY_UP_M = (
    15.0,
    40.0,
)  # A truck pulls forward a length or so to shed its load. Then a caution, and a danger.
_BODY_UP_MPS = 2.0, 4.0


class RollWatch:
    def __init__(self) -> None:
        self._from: complex | None = None  # Where the backward movement began.

    def alerts(self, outlook: Outlook, signals: Signals) -> list[Alert]:
        motion = outlook.motion
        if motion.speed_mps >= 0 or self._from is None:
            self._from = motion.place
        has_moved = motion.speed_mps < 0 and abs(motion.place - self._from) > _ROLLED_M
        return [alert("rolling_back")] if has_moved and _is_rolling(outlook, signals) else []


def _is_rolling(outlook: Outlook, signals: Signals) -> bool:
    motion = outlook.motion
    backward_mps, is_steep = -motion.speed_mps, motion.pitch_rad > _ROLLING_RAD
    if signals.gear == "reverse":
        return is_steep and backward_mps > top_reverse_mps(outlook.profile)
    if signals.gear:
        return backward_mps > _OUT_OF_GEAR_MPS
    if ("rolling_back", "") in outlook.active:
        return backward_mps > _WALK_MPS or (backward_mps > _ROLLING_MPS and motion.gain_mps2 > 0)
    is_free = motion.gain_mps2 > _ROLLING_GAIN * GRAVITY_MPS2 * math.sin(motion.pitch_rad)
    is_fast = backward_mps > (_ROLLING_MPS if is_free else _WALK_MPS)
    return is_fast and is_steep and motion.shape.body.kind != "dozer"  # Backing down slopes is its work.


def too_fast(outlook: Outlook) -> list[Alert]:
    if outlook.motion.speed_mps < _HAULING_MPS:
        return []
    eased = _EASED if ("too_fast", "") in outlook.active else 1.0
    found = []
    if outlook.road and (bend := too_fast_for(outlook, outlook.road, eased)):
        found.append(
            alert("too_fast_danger" if bend.overturns else "too_fast_for_bend", limit_mps=bend.advised_mps)
        )
    stop, slope = outlook.stop, outlook.slope
    grade = (slope.grade(stop.carried_m) + slope.grade(stop.carried_m + stop.braked_m / 2)) / 2
    if grade < DOWNGRADE and stop.braked_m > _LONGEST_BRAKING_M * eased**2:
        limit_mps = _EASED * math.sqrt(
            2 * deceleration_mps2(outlook.braking_mps2, grade) * _LONGEST_BRAKING_M
        )
        if outlook.motion.speed_mps > limit_mps * _EASED:
            found.append(alert("too_fast_for_grade", limit_mps=limit_mps))
    return found


class LaneKeeping:
    """Either side of a road may be driven, so a lane is where this driver or the fleet has been keeping."""

    def __init__(self) -> None:
        self._line: Line | None = None
        self._kept_m = self._time_s = 0.0

    def alerts(self, outlook: Outlook, steady_s: float, is_passing: bool) -> list[Alert]:
        motion, road = outlook.motion, outlook.road
        elapsed_s, self._time_s = steady_s - self._time_s, steady_s
        if road is None or road.line.origin == "found" or motion.speed_mps < _HAULING_MPS:
            self._line = None
            return []
        line, at = road.line, round(road.at)
        is_bend = bend_per_m(line, at) > _STRAIGHT_PER_M
        drift_rad = math.remainder(
            math.atan2(motion.velocity.imag, motion.velocity.real) - line.angles_rad[at], math.pi
        )
        if line is not self._line or is_bend or is_passing or abs(drift_rad) > _STRAYING_RAD[1]:
            self._line, self._kept_m = line, road.left_m
        self._kept_m += (road.left_m - self._kept_m) * min(elapsed_s / _LANE_MEMORY_S, 1.0)
        strayed_m = road.left_m - self._kept_m
        is_out = abs(strayed_m) > _STRAYING_M
        if line.origin == "learnt":
            is_out = abs(strayed_m) > _STRAYING_M / 2
            is_out &= math.copysign(1, strayed_m) * road.left_m > max(
                _STRAYING_SPREADS * line.spread_m, _STRAYING_M
            )
        is_leaving = drift_rad * math.copysign(1, strayed_m) > _STRAYING_RAD[0]
        return [alert("leaving_lane")] if is_out and is_leaving else []


class BodyWatch:
    def __init__(self) -> None:
        self._raised_at: complex | None = None

    def alerts(self, outlook: Outlook, signals: Signals) -> list[Alert]:
        motion = outlook.motion
        if not signals.body_up:
            self._raised_at = None
            return []
        if self._raised_at is None:
            self._raised_at = motion.place
        moved_m, speed_mps = abs(motion.place - self._raised_at), abs(motion.speed_mps)
        if speed_mps and (moved_m > _BODY_UP_M[1] or speed_mps > _BODY_UP_MPS[1]):
            return [alert("body_up_danger")]
        return [alert("body_up")] if moved_m > _BODY_UP_M[0] or speed_mps > _BODY_UP_MPS[0] else []

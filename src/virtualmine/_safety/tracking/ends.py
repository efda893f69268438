"""Which end is the nose. One antenna shows only which way the vehicle moves, so this has to be proven."""

import math

from virtualmine._site.signals import Gear
from virtualmine._site.vehicles import Profile

TRIAL_M = 10.0  # The first travel of this length is taken as forward.
_LIKELY_M = 40.0  # Few drivers back this far out of a parking bay.
_PROOF_M = 100.0  # Nobody backs this far, even to a tip or a shovel.
_HEAVY_REVERSE_MPS, _LIGHT_REVERSE_MPS = 4.5, 7.0  # Top speeds in reverse, where the profile gives none.
_BACKING_MPS = 3.0  # Few drivers reverse faster.
_FALSE_START_M = 1.0  # Less travel than this may have been noise.
_LEVER_M = 1.5  # Travel in one gear that proves the ends. A vehicle rolls less while the gear is changed.
_OVERRULING_M = 15.0  # Travel against the gear that overrules an earlier proof.
_ROLLING_GRADE = 0.025  # A vehicle rolls by itself down anything steeper.
_RUN_OUT_M = 300.0  # A runaway has stopped within this much level ground; whatever goes on is being driven.


def top_reverse_mps(profile: Profile) -> float:
    usual_mps = _LIGHT_REVERSE_MPS if profile.body.kind == "pickup" else _HEAVY_REVERSE_MPS
    return profile.max_reverse_mps or usual_mps


class Ends:
    def __init__(self, profile: Profile) -> None:
        self.most_reverse_mps = top_reverse_mps(profile)
        self.is_proven = True
        self._net_m = self._farthest_m = 0.0  # Since the guess was made.
        self._is_contested = False  # It has gone a good way in both directions.
        self._is_likely = False  # It has gone further or faster than is usual in reverse.
        self._run_out_m = 0.0  # How much further a roll backwards may carry.
        self._in_gear_m = 0.0  # Positive while the travel agrees with the gear, negative while it does not.

    @property
    def proven_m(self) -> float:
        """How far it has gone on a guess that it is going forward. Endless once that is beyond doubt."""
        return math.inf if self.is_proven else 0.0 if self._is_contested else self._farthest_m

    @property
    def is_in_doubt(self) -> bool:
        """Whether to ask the driver. A likely guess does not, but the checks still allow for either end."""
        return not (self.is_proven or self._is_likely)

    @property
    def is_rolling(self) -> bool:
        return self._run_out_m > 0

    def guess(self) -> None:
        self.is_proven = self._is_contested = self._is_likely = False
        self._net_m = self._farthest_m = self._run_out_m = 0.0

    def was_false_start(self, speed_mps: float) -> bool:
        return self.is_in_doubt and not speed_mps and max(self._farthest_m, -self._net_m) < _FALSE_START_M

    def are_swapped(self, speed_mps: float, travel_m: float, grade: float, lever: Gear | None) -> bool:
        """Weigh one step of travel. `grade` is positive nose up. On True, the caller must swap the ends."""
        self._net_m += travel_m
        self._farthest_m = max(self._farthest_m, self._net_m)
        has_led = not self.is_in_doubt or self._farthest_m >= TRIAL_M
        if speed_mps >= 0:
            self._run_out_m = 0.0
        elif has_led and grade > _ROLLING_GRADE and (self._run_out_m or -speed_mps <= self.most_reverse_mps):
            self._run_out_m = _RUN_OUT_M
        else:
            self._run_out_m = max(self._run_out_m - abs(travel_m), 0.0)
        if self._run_out_m:  # Gravity, unlike the gearbox, has no top speed in reverse.
            return False
        if speed_mps < -self.most_reverse_mps:
            self.is_proven = True
            return True
        is_against_lever = self._is_against(lever, speed_mps, travel_m, grade)
        if abs(self._in_gear_m) > (_OVERRULING_M if self.is_proven else _LEVER_M):
            self.is_proven, self._in_gear_m = True, 0.0
            return is_against_lever
        if self.is_proven:
            return False
        backing_mps = min(_BACKING_MPS, self.most_reverse_mps)
        has_backed_far = speed_mps < 0 and self._net_m < -(_PROOF_M if has_led else TRIAL_M)
        if has_backed_far or (speed_mps < -backing_mps and not self._is_likely):
            self._is_contested, self._is_likely = has_led, False
            self._net_m = self._farthest_m = max(-self._net_m, _FALSE_START_M)
            return True
        self._is_likely |= (speed_mps > backing_mps and not self._is_contested) or self._net_m > _LIKELY_M
        self.is_proven = speed_mps > self.most_reverse_mps or self._net_m > _PROOF_M
        return False

    def _is_against(self, lever: Gear | None, speed_mps: float, travel_m: float, grade: float) -> bool:
        """Only driven travel counts: downhill, a vehicle may roll against its gear."""
        is_against = (lever == "forward") != (speed_mps > 0)
        step_m = -abs(travel_m) if is_against else abs(travel_m)
        is_downhill = grade * math.copysign(1, speed_mps) < -_ROLLING_GRADE
        is_driven = lever in ("forward", "reverse") and not is_downhill and speed_mps <= self.most_reverse_mps
        self._in_gear_m = self._in_gear_m + step_m if is_driven and step_m * self._in_gear_m >= 0 else 0.0
        return is_against

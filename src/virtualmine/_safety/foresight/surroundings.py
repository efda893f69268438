"""The edges that matter to our vehicle on this tick, and how far it can go along each way before one."""

from typing import NamedTuple

import numpy as np

from virtualmine._safety.foresight.outlook import Outlook, error_margins
from virtualmine._safety.foresight.ways import Ways
from virtualmine._safety.ground.barriers import WALL, Barriers, Nearby
from virtualmine._safety.ground.zones import is_at_work
from virtualmine._safety.motion import LEAST_ERROR_M, Motion
from virtualmine._safety.shapes import footprint_spheres, is_plant
from virtualmine._safety.spheres import PLANE_REACH_M, Places, nearest_on_planes, plane_gaps_m, swept_gaps_m
from virtualmine._site.arrays import Floats
from virtualmine._site.vehicles import Profile

_LEAST_REACH_M = 40.0  # Tip assist and the safe side need the edges this near, at any speed.
_REACH = 2.7  # In stopping distances: the longest way out.
_RAMP_GRADE = 0.12  # An edge further above or below us than this grade reaches is on another bench.
_TIP_GRADE = 0.04  # A stop line counts only for a berm that this grade reaches.
_WIDEST_MARGIN_M = 0.6
_CLOSING_M = 0.15  # Within the margin already, only coming this much closer still counts.
_CONFINED_M = 30.0  # The width of a haul road.
# A driver who creeps round near full lock, or has slowed to a creep while backing, is watching the edge
# and needs this much less time to react.
_FULL_LOCK, _TURNING_MPS, _WATCHING_S = 0.35, 3.0, 1.4
_LEAVING = 0.5  # The sine of the angle at which we are plainly driving away from a wall.
_DUG_M = 20.0  # A wall this near a place where we have stood below the surface has been dug away.


class Footprint:
    """Our spheres: row 0 against berms and drops, and row 1 against walls."""

    def __init__(self, profile: Profile) -> None:
        spheres = [footprint_spheres(profile, to_nose) for to_nose in (False, True)]
        self.centres: Places = np.array([centres for centres, _ in spheres])
        self.radii_m: Floats = np.array([radii_m for _, radii_m in spheres])
        # While nose and tail are a guess, the tyres may lead the antenna by the other end's distance.
        self.either_way: Places = self.centres.copy()
        self.either_way[:, 2:4] += max(2 * profile.antenna_forward_m - profile.wheelbase_m, 0.0)
        self.middle_m = float(self.centres[0, -1].real)
        self.around_m = float((np.abs(self.either_way - self.middle_m) + self.radii_m).max())


class Contacts(NamedTuple):
    steps: (
        np.ndarray
    )  # For each way, the step in which it first touches an edge, or else the number of steps.
    planes: np.ndarray  # The plane that it touches there.


class Surroundings:
    def __init__(self, outlook: Outlook, near: Nearby, away_m: Floats, footprint: Footprint) -> None:
        motion = outlook.motion
        self.near, self.away_m = near, away_m
        self._footprint = footprint
        rows = (near.owners == WALL).astype(int)
        self._rows, self._centres = (
            rows,
            footprint.centres if motion.has_proven_ends else footprint.either_way,
        )
        error_m = max(motion.error_m, LEAST_ERROR_M)
        speed_mps = abs(motion.speed_mps)
        margin_m, earlier_s = error_margins(error_m, _WIDEST_MARGIN_M, speed_mps, outlook.horizon_s)
        self.length_m = outlook.stop.length_m + earlier_s * speed_mps  # A contact within this is a danger.
        is_on_lock = abs(motion.curvature_per_m) * outlook.profile.wheelbase_m > _FULL_LOCK
        if outlook.habits.is_edging_back or (is_on_lock and 0 < motion.speed_mps < _TURNING_MPS):
            self.length_m = max(self.length_m - _WATCHING_S * speed_mps, self.length_m / 2)
        self.gaps_m = np.full(len(away_m), np.inf)  # From the footprint as it stands, to the nearest planes.
        self._limits_m = np.maximum(near.set_backs_m, margin_m)
        # Each plane's ends as seen from the cab. Most lie wholly to one side, and need no closer look.
        first = (near.planes.starts - motion.place) / (motion.nose or 1)
        last = first + near.planes.lengths_m / (near.planes.unturn * (motion.nose or 1))
        beside_m = np.maximum(np.minimum(first.imag, last.imag), -np.maximum(first.imag, last.imag))
        self._is_in_line = beside_m <= motion.shape.half_width_m + self._limits_m + _CLOSING_M
        close = (self._is_in_line & (away_m <= footprint.around_m + self._limits_m + _CLOSING_M)).nonzero()[0]
        if len(close) and motion.nose:
            centres = motion.place + footprint.centres[rows[close]].T * motion.nose
            planes = near.planes.take(close)
            self.gaps_m[close] = swept_gaps_m(centres, centres, footprint.radii_m[rows[close]].T, planes).min(
                axis=0
            )
            for owner in set(near.owners[self.gaps_m < self._limits_m + _CLOSING_M].tolist()):
                owned = near.owners == owner
                closer_m = self.gaps_m[owned].min() - _CLOSING_M
                # Tyres may rest against a windrow, but never on a berm or a crest.
                limit_m = closer_m if owner == WALL else max(closer_m, 0.0)
                self._limits_m[owned] = np.minimum(self._limits_m[owned], limit_m)
        self._bare_limits_m = np.minimum(self._limits_m, near.set_backs_m)

    def only(self, outlook: Outlook, which: np.ndarray) -> "Surroundings":
        return Surroundings(outlook, self.near.take(which), self.away_m[which], self._footprint)

    def is_clear_in_line(self, length_m: float) -> bool:
        """A quick look: true only if going straight ahead or back for this far can touch nothing."""
        reach_m = length_m + self._footprint.around_m + self._limits_m
        return not (self._is_in_line & (self.away_m <= reach_m)).any()

    def is_confined(self, motion: Motion) -> bool:
        """Whether there is an edge abreast of us on each side."""
        local = (nearest_on_planes(motion.middle, self.near.planes) - motion.middle) / (motion.nose or 1)
        beside_m = local.imag[(self.away_m < _CONFINED_M) & (np.abs(local.real) < np.abs(local.imag))]
        return bool(len(beside_m)) and beside_m.min() < 0 < beside_m.max()

    def contacts(self, ways: Ways, to_nose: bool = False, by_eye: bool = False) -> Contacts:
        """Sphere against plane, first for one sphere round each step, and then closely where that touches.

        Only `to_nose` does the nose count against walls: in a turn it passes over their sloping feet.
        A driver who steers `by_eye` sees the real edge, so our error in placing it needs no margin.
        """
        places, noses, footprint = ways.places, ways.noses, self._footprint
        steps = places.shape[1] - 1
        found = Contacts(np.full(len(places), steps), np.zeros(len(places), int))
        reach_m = footprint.around_m + ways.step_m * 0.7 + self._limits_m
        which = (self.away_m <= reach_m + ways.step_m * steps).nonzero()[0]
        middles = places + footprint.middle_m * noses
        halfway = (middles[:, 1:] + middles[:, :-1]) / 2
        apart_m = plane_gaps_m(halfway, None, 0.0, self.near.planes.take(which))
        way, step, plane = (apart_m <= reach_m[which]).nonzero()
        if not len(way):
            return found
        plane = which[plane]
        rows = self._rows[plane] * to_nose
        centres, after = self._centres[rows].T, step + 1
        starts, ends = (places[way, at] + centres * noses[way, at] for at in (step, after))
        gaps_m = swept_gaps_m(starts, ends, footprint.radii_m[rows].T, self.near.planes.take(plane)).min(
            axis=0
        )
        # Backwards, so that each way's first step is written last; of its planes there, a berm comes last.
        touches = (gaps_m <= (self._bare_limits_m if by_eye else self._limits_m)[plane]).nonzero()[0]
        touches = touches[np.argsort(-step[touches], kind="stable")]
        found.steps[way[touches]], found.planes[way[touches]] = step[touches], plane[touches]
        return found


def survey(outlook: Outlook, barriers: Barriers, footprint: Footprint) -> Surroundings | None:
    """None where no edge on our bench is within reach."""
    motion = outlook.motion
    middle = motion.place + footprint.middle_m * (motion.nose or 0)
    reach_m = max(_REACH * outlook.stop.length_m + footprint.around_m, _LEAST_REACH_M, outlook.bubble_m)
    near = barriers.near(middle, reach_m, outlook.profile.length_m)
    if near is None:
        return None
    planes = near.planes
    local = (middle - planes.starts) * planes.unturn
    along_m = np.minimum(np.maximum(local.real, 0.0), planes.lengths_m)
    away_m = np.abs(local - along_m)
    matters = away_m <= reach_m + near.set_backs_m
    if near.owners[0] <= WALL:  # Drops and walls come first.
        # A wall cannot be hit from its top, nor a drop driven over from its foot.
        matters &= (near.owners > WALL) | (
            local.imag > np.where(near.owners == WALL, 0.0, -footprint.around_m)
        )
        is_leaving = (motion.velocity * planes.unturn).imag > _LEAVING * abs(motion.speed_mps)
        matters &= ~((near.owners == WALL) & is_leaving & (away_m < footprint.around_m))
    if outlook.bench.levels_m:
        levels_m = planes.levels_m + planes.grades * along_m
        off_m = np.abs(levels_m - np.array(outlook.bench.levels_m)[:, None]).min(axis=0) - PLANE_REACH_M
        matters &= ~(off_m > _RAMP_GRADE * away_m)
        near = near._replace(set_backs_m=np.where(off_m > _TIP_GRADE * away_m, 0.0, near.set_backs_m))
    if _works_at_walls(outlook):
        matters &= near.owners != WALL
    elif dug := [place for place in outlook.bench.dug if abs(place - middle) < reach_m]:
        matters &= (near.owners != WALL) | (plane_gaps_m(np.array(dug), None, _DUG_M, planes).min(axis=0) > 0)
    which = matters.nonzero()[0]
    return Surroundings(outlook, near.take(which), away_m[which], footprint) if len(which) else None


def _works_at_walls(outlook: Outlook) -> bool:
    """Shovels dig them and dozers push at them, and a loading face has always moved since its survey."""
    return is_plant(outlook.profile.body) or is_at_work(outlook.zones, outlook.motion)

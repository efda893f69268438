"""Our vehicle against berms, drops, walls and no-go areas: is an ordinary way out left?"""

import math

import numpy as np
from msgspec.structs import replace

from virtualmine._safety.alerts.table import alert, alert_about
from virtualmine._safety.assessment import Alert
from virtualmine._safety.foresight.bends import is_no_way_out
from virtualmine._safety.foresight.habits import meant_curvature_per_m
from virtualmine._safety.foresight.outlook import CAUTION_SHARE, Outlook
from virtualmine._safety.foresight.surroundings import Surroundings
from virtualmine._safety.foresight.ways import (
    DANGER_STEPS,
    STEERABLE_MPS,
    STEPS,
    Ways,
    hard_ways,
    ordinary_ways,
    present_way,
)
from virtualmine._safety.ground.barriers import WALL, Barrier, Barriers
from virtualmine._safety.ground.zones import is_at_work
from virtualmine._safety.motion import Motion
from virtualmine._safety.shapes import is_plant, tyre_centres
from virtualmine._safety.spheres import cut_to, nearest_on_planes, plane_gaps_m

_OVERRUN_M = 1.0  # So far past a stop line is a danger even at rest.
_GLANCING_RAD = math.radians(30)  # At a shallower angle, steering is a quicker remedy than braking.
_SWERVE_S = 2.5  # A swerve is advised only if it stays clear for this long after the contact that it avoids.


def edge_alerts(outlook: Outlook, around: Surroundings | None, barriers: Barriers) -> list[Alert]:
    found = [alert("no_go_danger", zone.name) for zone in outlook.zones if zone.kind == "no_go"]
    if around is None:
        return found
    if outlook.rule == "bubble":
        return found + _by_bubble(outlook, around, barriers)
    if (
        outlook.motion.speed_mps >= 0
        and is_plant(outlook.profile.body)
        and is_at_work(outlook.zones, outlook.motion)
    ):
        # Pushing up to the edge is its work. Backing over one, or into a no-go area, is not.
        is_no_go = around.near.owners >= barriers.berms.stop
        if not is_no_go.any():
            return found
        around = around.only(outlook, is_no_go)
    found += _past_stop_lines(outlook, around, barriers)
    if outlook.motion.speed_mps and (ahead := _by_ways(outlook, around, barriers)):
        found.append(ahead)
    return found


def _by_bubble(outlook: Outlook, around: Surroundings, barriers: Barriers) -> list[Alert]:
    motion, near = outlook.motion, around.near
    gaps_m = plane_gaps_m(np.array(motion.middle), None, outlook.bubble_m, near.planes) - near.set_backs_m
    # Under the path rule the bubble stands in for a vehicle that has not moved yet. Its touch is then a
    # danger only where the body is at the line whichever way it points.
    stands_in = outlook.settings.rule == "path"
    danger_m = motion.shape.inner_m + _OVERRUN_M - outlook.bubble_m if stands_in else 0.0
    found = []
    for owner in sorted(set(near.owners[gaps_m <= 0].tolist())):
        is_danger = gaps_m[near.owners == owner].min() <= danger_m
        if is_danger or owner != WALL:  # Vehicles are parked against walls.
            key = _key(barriers.all[owner], "danger" if is_danger else "caution")
            found.append(about_edge(key, outlook, around, owner, barriers, motion.middle))
    return found


def _past_stop_lines(outlook: Outlook, around: Surroundings, barriers: Barriers) -> list[Alert]:
    """A vehicle that is past a stop line is in danger unless it is on its way back."""
    motion, near = outlook.motion, around.near
    past = around.gaps_m < near.set_backs_m - _OVERRUN_M
    found = []
    for owner in sorted(set(near.owners[past & (near.set_backs_m > 0)].tolist())):
        threat = about_edge(
            _key(barriers.all[owner], "danger"), outlook, around, owner, barriers, motion.middle
        )
        if (motion.velocity * np.exp(-1j * (threat.bearing_rad or 0.0))).real >= 0:
            found.append(threat)
    return found


def _by_ways(outlook: Outlook, around: Surroundings, barriers: Barriers) -> Alert | None:
    motion = outlook.motion
    if not meant_curvature_per_m(motion) and around.is_clear_in_line(CAUTION_SHARE * around.length_m):
        return None
    present = present_way(outlook, around.length_m)
    steps, planes = around.contacts(present, to_nose=True)
    step, plane = int(steps[0]), int(planes[0])
    if step == STEPS:
        return None
    best, is_too_fast = step, bool(outlook.road and is_no_way_out(outlook, outlook.road))
    by_eye = outlook.habits.is_attentive and motion.speed_mps > STEERABLE_MPS
    is_idle = not (outlook.habits.is_attentive or meant_curvature_per_m(motion))
    for ways in ordinary_ways(outlook, around.length_m, around.is_confined(motion) and not is_too_fast):
        best = max(best, int(around.contacts(ways, is_idle, by_eye).steps.max()))
        if best == STEPS:
            break
    if best == STEPS:
        return None
    owner = int(around.near.owners[plane])
    advice = "caution" if best >= DANGER_STEPS else "danger"
    if (
        advice == "danger"
        and not is_too_fast
        and _is_glancing(motion, present, step, around.near.planes.unturn[plane])
    ):
        swerves = hard_ways(outlook, present.step_m * step + _SWERVE_S * motion.speed_mps)
        advice = "steer" if around.contacts(swerves).steps.max() >= DANGER_STEPS else "danger"
    origin = complex(present.places[0, step]) + motion.middle - motion.place
    threat = about_edge(_key(barriers.all[owner], advice), outlook, around, owner, barriers, origin)
    if advice != "steer":
        return threat
    edge = nearest_on_planes(origin, around.near.planes.take(planes))[0]
    return replace(threat, side="left" if ((edge - origin) / present.noses[0, step]).imag > 0 else "right")


def _is_glancing(motion: Motion, present: Ways, step: int, unturn: complex) -> bool:
    across = abs((complex(present.noses[0, step]) * unturn).imag)
    return motion.speed_mps > STEERABLE_MPS and across < math.sin(_GLANCING_RAD)


def _key(barrier: Barrier, advice: str) -> str:
    if barrier.kind == "no_go":
        return "no_go_caution" if advice == "caution" else "no_go_danger"
    return f"{'wall' if barrier.kind == 'wall' else 'berm'}_{advice}"


def about_edge(
    key: str, outlook: Outlook, around: Surroundings, owner: int, barriers: Barriers, origin: complex
) -> Alert:
    """It points to the part of the edge that is nearest to `origin`, and gives the tyres' real clearance."""
    motion, profile = outlook.motion, outlook.profile
    planes = around.near.planes.take(around.near.owners == owner)
    nearest = nearest_on_planes(origin, planes)
    threat = complex(nearest[np.abs(nearest - origin).argmin()])
    # One line may run beside us and also cross our way, and all drops share a name. Only this part is meant.
    if not key.endswith("steer"):
        planes = cut_to(threat, profile.length_m, planes)
    if motion.nose:
        tyres = motion.place + tyre_centres(profile) * motion.nose
        gaps_m = plane_gaps_m(tyres, None, profile.tyre_radius_m, planes)
    else:
        gaps_m = plane_gaps_m(np.array(motion.place), None, motion.shape.about_antenna_m(0.5), planes)
    return alert_about(key, barriers.all[owner].name, float(gaps_m.min()), motion, threat)

"""How steeply the camera must look down for the driver to see what matters."""

import math

import numpy as np

from virtualmine._scene.ground.relief import Relief
from virtualmine._scene.vehicles.gliding import Figure

_SHARES = np.linspace(0, 1, 40)


def pitch_over_nose(own: Figure, others: tuple[Figure, ...], distance_m: float) -> float:
    """The lowest pitch from which our own vehicle hides none that stands in front of it."""
    pitch_rad, half_m = 0.0, own.body.length_m / 2
    for other in others:
        if math.dist(other.place, own.place) > 3 * own.body.length_m:
            continue
        ahead_m, left_m, _ = own.axes @ (other.middle - own.middle)
        if ahead_m > 0 and abs(left_m) < (own.body.width_m + other.body.width_m) / 2:
            gap_m = max(ahead_m - half_m - other.body.length_m / 2, 0.1)
            sight_rad = math.atan2(max(own.body.height_m * 1.1 - other.body.height_m / 2, 0), gap_m)
            nearer_rad = math.asin(min((gap_m + half_m) * math.sin(sight_rad) / distance_m, 1))
            pitch_rad = max(pitch_rad, sight_rad + nearer_rad)
    return round(pitch_rad * 20) / 20


def pitch_over_walls(own: Figure, relief: Relief, yaw_rad: float, distance_m: float) -> float:
    """The lowest pitch from which no ground stands between the camera and the vehicle's wheels."""
    back = -np.array([math.cos(yaw_rad), math.sin(yaw_rad)])
    reach_m = 3 * (max(distance_m, 4) / 3) ** _SHARES
    sides = np.array([-0.4, 0.4])[:, None, None] * own.body.width_m * back[::-1] * (1, -1)
    behind = own.middle[:2] + sides + (own.body.length_m / 2 + reach_m[:, None]) * back
    rise_m = relief.smooth_heights_at(behind) - own.place[2] - 1
    return float(np.arctan(np.where(np.isnan(rise_m), 0, rise_m / reach_m).max()))

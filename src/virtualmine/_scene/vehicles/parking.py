"""The parking display: where the rear tyres will roll, and the line at which they must stop."""

from collections.abc import Iterator

import numpy as np
import shapely

from virtualmine._scene import colours
from virtualmine._scene.ground.linework import draped
from virtualmine._scene.render import ink
from virtualmine._scene.render.buffers import Mesh
from virtualmine._scene.shot import Frame
from virtualmine._scene.vehicles.gliding import Figure
from virtualmine._site.arrays import Floats
from virtualmine._terrain.edges.lines import stations

_OPEN_REACH_M = 22.0
_RUNG_M = 5.0
_STOP_LINE_M = 30.0  # Drawn this far to either side.
_KEEP_OUT_M = 9.0
_SLOW_M, _NEAR_M = 8.0, 3.0


def tip_marks(frame: Frame, own: Figure) -> Iterator[Mesh]:
    if own.heading_rad is None or own.silent:
        return
    tip = frame.guidance.tip
    stop_line = np.array(tip.stop_line) if tip and len(tip.stop_line) > 1 else None
    reach_m = max(tip.distance_m, 0) + own.body.width_m + 6 if tip else _OPEN_REACH_M
    along_m = np.linspace(0, reach_m, 40)
    turned_rad = own.heading_rad - np.clip(frame.guidance.curvature_pm, -0.2, 0.2) * along_m
    backwards = -np.column_stack([np.cos(turned_rad), np.sin(turned_rad), np.zeros_like(along_m)])
    centre = own.place + (backwards.cumsum(axis=0) - backwards[0]) * along_m[1]
    left = -ink.leftwards(centre) * own.body.width_m / 2

    lengths_m = []
    for side in (left, -left):
        stop_m = _crossing_m(centre + side * 0.8, stop_line)
        lengths_m.append(reach_m if stop_m is None else stop_m)
        if tip is None or tip.distance_m > 0:
            yield from _track(frame, centre + side, centre + side * 0.6, stop_m)
    if tip is None or tip.distance_m > 0:
        for rung_m in np.arange(_RUNG_M, min(lengths_m) - 1, _RUNG_M):
            ends = [ink.at_chainage(centre + side * 0.6, np.array([rung_m])) for side in (left, -left)]
            yield ink.line(draped(frame.surface, np.vstack(ends), 2.5), colours.PATH, 2, 0.7)
    if stop_line is not None:
        yield from _stop_line(frame, own, stop_line)


def _crossing_m(track: Floats, stop_line: Floats | None) -> float | None:
    if stop_line is None:
        return None
    line = shapely.LineString(track[:, :2])
    crossings = shapely.get_coordinates(line.intersection(shapely.LineString(stop_line[:, :2])))
    return min((line.project(shapely.Point(place)) for place in crossings), default=None)


def _track(frame: Frame, outer: Floats, inner: Floats, stop_m: float | None) -> Iterator[Mesh]:
    length_m = stations((outer + inner) / 2)[-1]
    share = np.linspace(0, 1 if stop_m is None else stop_m / length_m, 48)
    rails = [
        draped(frame.surface, ink.at_chainage(rail, share * stations(rail)[-1]), 2.5)
        for rail in (outer, inner)
    ]
    if stop_m is None:
        colour, fade = np.array(colours.PATH), np.minimum(3 - 3 * share, 1)
    else:
        bands = np.array([colours.LEVEL["danger"], colours.LEVEL["caution"], colours.PATH])
        colour, fade = bands[np.digitize(stop_m - share * length_m, (_NEAR_M, _SLOW_M))], np.ones_like(share)
    yield ink.sheet(rails, colour, [0.7 * fade, 0.45 * fade])
    yield ink.line(rails[0], colour, 4, fade)
    yield ink.line(rails[1], colour, 1.5, fade)


def _stop_line(frame: Frame, own: Figure, stop_line: Floats) -> Iterator[Mesh]:
    nearest_m = shapely.LineString(stop_line[:, :2]).project(shapely.Point(own.place[:2]))
    length_m = stations(stop_line)[-1]
    along_m = np.linspace(max(nearest_m - _STOP_LINE_M, 0), min(nearest_m + _STOP_LINE_M, length_m), 60)
    points = ink.at_chainage(stop_line, along_m)
    points = np.maximum(points, draped(frame.surface, points, 3))
    fade = np.minimum((_STOP_LINE_M - np.abs(along_m - nearest_m)) / 8, 1)
    left = ink.leftwards(points)
    beyond = left * np.sign((left @ -own.axes[0]).sum()) * _KEEP_OUT_M
    yield ink.sheet(
        [points, points + beyond],
        colours.LEVEL["danger"],
        [0.5 * np.minimum(fade, np.minimum(along_m, length_m - along_m) / 2), 0],
    )
    yield ink.line(points, colours.WHITE, 13, fade)
    yield ink.line(points, colours.LEVEL["danger"], 8, fade)

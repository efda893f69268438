"""What is drawn on the ground afresh for each frame: paths, shadows, halos, the bubble and the trail."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from virtualmine._scene import colours
from virtualmine._scene.ground.linework import berm_ink, draped
from virtualmine._scene.render import ink
from virtualmine._scene.render.buffers import Mesh
from virtualmine._scene.shot import Frame, Threat
from virtualmine._scene.vehicles.gliding import Figure
from virtualmine._scene.vehicles.parking import tip_marks
from virtualmine._site.arrays import Floats
from virtualmine._terrain.edges.lines import stations

_DETAILED = 4  # The nearest vehicles get paths and shadows; every threat does too.
_ON_GROUND_M = 6.0  # A path that is further from the ground keeps its own level.
_HIGHLIGHT_M = 70.0
_OWN_BENCH = np.array([1, 1, 5])  # A metre of height counts as five across, which sets other benches apart.
_SOFT_SHARE = 0.14  # Of its width, the blur of a vehicle's shadow.
_ALONG = np.linspace(0, 1, 24)
_CORNERS = ink.CIRCLE[::3]
_FOOTPRINT = np.sign(_CORNERS) * np.abs(_CORNERS) ** 0.35


def marks(frame: Frame, in_view: list[Figure]) -> Iterator[Mesh]:
    own, layers = frame.own, frame.layers
    quiet = [figure for figure in in_view if figure is not own and figure.level == "clear"]
    quiet.sort(key=lambda figure: math.dist(figure.place, frame.camera.target))
    others = quiet[:_DETAILED] + frame.flagged
    tipping = frame.view == "tip" or frame.guidance.tip is not None
    if "paths" in layers:
        yield from _paths(frame, others if own is None or tipping else [*others, own])
    if standing := others if own is None else [*others, own]:
        yield _shadows(standing)
    for other in others:
        yield from _round_vehicle(
            frame, other, None if other.level == "clear" else colours.LEVEL[other.level]
        )
        if frame.guidance.bubble_rule and other.bubble_m:
            rim, alpha = _unburied(frame, _circle(other, other.bubble_m))
            yield ink.line(rim, colours.LEVEL[other.level], 1.6, 0.7 * alpha)
    if "trail" in layers:
        yield from _trail(frame)
    if own is None:
        return
    # From above, one truck looks like another.
    yield from _round_vehicle(frame, own, colours.PATH if frame.view in ("plan", "north") else None)
    yield from _threatening_berms(frame, own)
    if tipping:
        yield from tip_marks(frame, own)
    # The bubble shows unasked only while it raises the alarms. At the tip it would cross the stop line.
    if own.bubble_m and (frame.guidance.bubble_rule or ("bubble" in layers and frame.view != "tip")):
        yield from _bubble(frame, own, 1.0 if frame.guidance.bubble_rule else 0.7)


def _circle(figure: Figure, radius_m: float) -> Floats:
    circle: Floats = figure.middle + (ink.CIRCLE * radius_m) @ figure.axes
    return circle


def _unburied(frame: Frame, points: Floats) -> tuple[Floats, Floats]:
    """Points inside the ground slide along their line of sight until they show. The alphas dim them."""
    if frame.landscape is None:
        return points, np.ones(len(points))
    buried_m = np.nan_to_num(frame.landscape.relief.heights_at(points) - points[:, 2])
    eye = frame.camera.eye
    slide = np.clip((buried_m + 0.3) * 4 / np.linalg.norm(eye - points, axis=1), 0, 0.7)
    return points + (eye - points) * slide[:, None], np.clip(1.1 - buried_m / 6, 0.35, 1)


def _outlines(figures: Sequence[Figure], margin_m: float, margin_share: float = 0.0) -> Floats:
    """Round each footprint, at so many metres and such a share of its width."""
    sizes_m = np.array([(f.body.length_m, f.body.width_m, 0) for f in figures])[:, None]
    rings = _FOOTPRINT * (sizes_m / 2 + margin_m + margin_share * sizes_m[..., 1:2])
    outlines: Floats = np.array([f.middle for f in figures])[:, None] + rings @ np.array(
        [f.axes for f in figures]
    )
    return outlines


def _shadows(figures: Sequence[Figure]) -> Mesh:
    inner, outer = _outlines(figures, 0, -_SOFT_SHARE), _outlines(figures, 0, _SOFT_SHARE)
    middles = np.array([figure.middle for figure in figures])[:, None].repeat(len(_FOOTPRINT), axis=1)
    return ink.sheet([middles, inner, outer], colours.BLACK, [0.42, 0.36, 0])


def _round_vehicle(frame: Frame, figure: Figure, halo: colours.Rgb | None) -> Iterator[Mesh]:
    body = figure.body
    if figure.silent or figure.lacks_heading or figure.is_vague:
        reach_m = body.length_m * (0.8 if figure.heading_rad is None else 0.6) + 2 * figure.error_m
        rim, alpha = _unburied(frame, _circle(figure, reach_m))
        colour = colours.LEVEL[figure.level if figure.level in ("caution", "danger") else "fault"]
        if figure.level == "clear" and not figure.lacks_heading:
            colour = colours.DOUBT
        yield ink.sheet([np.broadcast_to(figure.middle, rim.shape), rim], colour, [0.05, 0.22])
        yield ink.line(rim, colour, 2.4, alpha, dash_m=stations(rim)[-1] / 24)
    elif halo:
        (rim,) = _outlines([figure], 1.6)
        yield ink.sheet([np.broadcast_to(figure.middle, rim.shape), rim], halo, [0.15, 0.45])
        yield ink.line(rim, halo, 3)


def _paths(frame: Frame, figures: list[Figure]) -> Iterator[Mesh]:
    """Ribbons as wide as the vehicles."""
    tracks = [(figure, track) for figure in figures if (track := _track(figure)) is not None]
    if not tracks:
        return
    centres = np.array([track for _, track in tracks])
    if frame.landscape:
        ground_m = frame.landscape.levels_under(centres)
        centres[..., 2] = np.where(
            np.abs(ground_m - centres[..., 2]) <= _ON_GROUND_M, ground_m, centres[..., 2]
        )
    looks = np.array([(*_path_look(frame, figure), figure.body.width_m * 0.45) for figure, _ in tracks])[
        :, None
    ]
    colour, strength, side = looks[..., :3], looks[..., 3], ink.leftwards(centres) * looks[..., 4:]
    left, right, fade = centres + side, centres - side, strength * (1 - 0.55 * _ALONG)
    yield ink.sheet([left, centres, right], colour, [0.7 * fade, 0.5 * fade, 0.7 * fade])
    outline = np.concatenate([left, left[:, -1:], right[:, -1:], right[:, ::-1]], axis=1)
    yield ink.line(outline, colour, 2.2, strength)


def _path_look(frame: Frame, figure: Figure) -> tuple[float, ...]:
    """Its colour, and then its strength."""
    if figure is frame.own:
        return *(colours.LEVEL["danger"] if figure.level == "danger" else colours.PATH), 1.0
    return *(colours.OTHER_PATH if figure.level == "clear" else colours.LEVEL[figure.level]), 0.6


def _track(figure: Figure) -> Floats | None:
    """From where the vehicle is drawn, out to where its leading end would come to rest."""
    if len(figure.path) < 2:
        return None
    path, body = figure.path, figure.body
    lead_m = body.length_m - body.rear_overhang_m if figure.speed_mps >= 0 else body.rear_overhang_m
    # A path that comes to rest early repeats its last point.
    before = next((point for point in reversed(path) if math.dist(point, path[-1]) > 0.05), None)
    if before is None:
        return None
    points = np.array([*path, path[-1]])
    points[-1] += (points[-1] - before) * (lead_m / math.dist(before, path[-1]))
    passed_m, length_m = math.dist(figure.place[:2], path[0][:2]), stations(points)[-1]
    return (
        ink.at_chainage(points, passed_m + _ALONG * (length_m - passed_m))
        if length_m > passed_m + 1
        else None
    )


def _trail(frame: Frame) -> Iterator[Mesh]:
    points = np.array(frame.guidance.trail).reshape(-1, 3)
    colour = colours.BERM if frame.guidance.tracing_berm else colours.TRAIL
    for run in np.split(points, np.flatnonzero(np.diff(stations(points)) > 25) + 1):
        if len(run) > 1:
            # Where new ground lies under the old, the trail is still drawn on top.
            run = np.maximum(run, draped(frame.surface, run))
            yield ink.line(run, colour, 9, 0.3)
            yield ink.line(run, colour, 3.5)


def _threatening_berms(frame: Frame, own: Figure) -> Iterator[Mesh]:
    """These show even when the layer of berms is off."""
    berms = frame.landscape.berms if frame.landscape else {}
    for threat in frame.guidance.threats:
        if threat.berm not in berms:
            yield from _threatening_ground(frame, own, threat)
            continue
        points = ink.densified(berms[threat.berm], 8)
        away_m = np.linalg.norm(points - own.middle, axis=1)
        strength = np.clip((away_m.min() + _HIGHLIGHT_M - away_m) / 30, 0, 1)
        first, last = np.flatnonzero(strength)[[0, -1]]
        near = slice(max(first - 1, 0), last + 2)
        colour = colours.LEVEL[threat.level]
        if frame.view == "tip":
            yield ink.line(points[near], colour, 5.5, strength[near])
        else:
            yield from berm_ink(points[near], colour, 1.4 * strength[near], 5.5)


def _threatening_ground(frame: Frame, own: Figure, threat: Threat) -> Iterator[Mesh]:
    """A drop or wall has no name on the map, so the one nearest to where the alert points is lit."""
    if (
        threat.berm is None
        or threat.bearing_rad is None
        or not (frame.landscape and len(frame.landscape.hazards))
    ):
        return
    ends, way = (
        frame.landscape.hazards,
        np.array([math.cos(threat.bearing_rad), math.sin(threat.bearing_rad), 0]),
    )
    place = own.middle + way * (threat.distance_m + own.body.length_m / 2)
    ends = ends[(np.abs(ends[:, 0, :2] - place[:2]) < _HIGHLIGHT_M).all(axis=1)]
    if len(ends):
        middles = ends.mean(axis=1)
        nearest = middles[np.linalg.norm((middles - place) * _OWN_BENCH, axis=1).argmin()]
        strength = np.clip(
            2 - 4 * np.linalg.norm((middles - nearest) * _OWN_BENCH, axis=1) / _HIGHLIGHT_M, 0, 1
        )
        yield ink.dashes(ends[strength > 0], colours.LEVEL[threat.level], 6.5, strength[strength > 0])


def _bubble(frame: Frame, own: Figure, strength: float) -> Iterator[Mesh]:
    """Its equator on the ground, and with the layer on, the rim of its dome as seen from outside."""
    centre, radius_m, colour = own.middle, own.bubble_m, colours.LEVEL[own.level]
    (equator, alpha), (within, _) = (_unburied(frame, _circle(own, radius_m * share)) for share in (1, 0.9))
    yield ink.sheet([equator, within], colour, [0.25 * strength * alpha, 0])
    yield ink.line(equator, colour, 2.6, strength * alpha)
    towards = frame.camera.eye - centre
    away_m = float(np.linalg.norm(towards))
    strength *= max(min((away_m / radius_m - 1.3) / 1.5, 1), 0) * min((1.3 - frame.camera.pitch_rad) * 3, 1)
    if strength <= 0 or "bubble" not in frame.layers:
        return
    towards /= away_m
    across = np.cross(frame.camera.axes[1], towards)
    across /= np.linalg.norm(across) + 1e-12
    ring = ink.CIRCLE @ np.array([across, np.cross(towards, across), towards])
    rim_rad = math.acos(radius_m / away_m)
    rails = [
        centre + radius_m * (ring * math.sin(a) + towards * math.cos(a))
        for a in rim_rad * np.array([1, 0.8, 0.6])
    ]
    above = strength * np.clip((rails[0][:, 2] - centre[2]) / radius_m * 3 + 1.4, 0, 1)
    yield ink.sheet(rails, colour, [0.16 * above, 0.06 * above, 0])
    yield ink.line(rails[0], colour, 1.3, 0.4 * above)

"""Roads that find themselves: the middles of the corridors between drops, walls and berms.

The middle of a corridor is where two lines are equally near and lie on opposite sides. A corner has two
near lines also, but not opposite, and a pad has none that are near. Places here are complex numbers.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

import numpy as np
import shapely
from scipy import linalg, ndimage
from scipy.spatial import KDTree

from virtualmine._site.arrays import Bools, Floats
from virtualmine._terrain.edges.hazards import Hazards
from virtualmine._terrain.edges.lines import resampled, runs, stations
from virtualmine._terrain.features import Road
from virtualmine._terrain.mine import MineMap
from virtualmine._terrain.surface.delaunay import framed_delaunay
from virtualmine._terrain.surface.topology import distinct_rows

_STEP_M = 4.0
_WIDTHS_M = 9.5, 62.0
_HALF_WIDTHS_M = 4.0, 36.0  # A road may pinch or swell for a stretch.
_OPPOSITE_RAD = math.radians(118)  # Seen from the middle. Beside a junction's mouth it falls to about 125°.
_SPUR_M = 12.0  # A shorter branch leads only to a dent in the side.
_LONGEST_GAP_M = 130.0  # A road carries on across a junction or a bench's mouth of this length.
_SHARPEST_JOIN_RAD = math.radians(60)
_LIKE_WIDTH = 1.8  # A ramp does not carry on along a catch bench that is narrower by this factor.
_END_STEPS = 6  # The direction and width of an end are taken over this many steps.
_TIP_STEPS = 4  # The very tip curls into whichever mouth ended the corridor, so a join leaves it out.
_TAPER = 0.7  # An end narrower than this share of the road is the tip of a wedge.
_FEWEST_WIDTHS = 1.5  # A shorter corridor is a pad or a gateway.
_LONGEST_BERM_M = 300e3  # A longer one has a stray point, and would take minutes.
_STEEPEST = 0.3
_SHORTEST_M = 30.0
_USUAL_STEPS = 31  # The road's own width is the least within this many steps; more is a mouth or a bay.
_STIFFNESS = 12.0  # Takes out ripples under about 50 m long and keeps a switchback.


class _Sides:
    """Points along every line, and the direction to the safe side where a line has one."""

    def __init__(self, sided: Sequence[Floats], unsided: Sequence[Floats]) -> None:
        lines = [resampled(line, _STEP_M) for line in (*sided, *unsided)]
        points = np.vstack(lines)
        lefts = [1j * np.gradient(_places(line)) for line in lines[: len(sided)]]
        safe = np.concatenate([*lefts, np.zeros(len(points) - sum(map(len, lefts)))])
        kept = distinct_rows(points[:, :2].round(2))[0]
        self.points, self.safe = points[kept], safe[kept]
        self.tree = KDTree(self.points[:, :2], balanced_tree=False)

    def rooms_m(self, lines: Sequence[Floats]) -> list[Floats]:
        """How far each point of these lines in plan is from the nearest side."""
        if not lines:
            return []
        found_m = np.asarray(self.tree.query(np.concatenate(lines))[0])
        return np.split(found_m, np.cumsum([len(line) for line in lines[:-1]], dtype=int))


class _End(NamedTuple):
    place: complex
    outwards: complex
    room_m: float


def find_roads(mine: MineMap, hazards: Hazards) -> tuple[Road, ...]:
    """Centre lines for the corridors that have no surveyed road, longest first."""
    sided, berms = (*hazards.drops, *hazards.walls), [berm.points for berm in mine.berms]
    berms = [line for line in berms if len(line) > 1 and stations(line)[-1] < _LONGEST_BERM_M]
    if not sided and not berms:
        return ()
    sides, middles = _corridors(_as_bytes(sided), _as_bytes(berms))
    plan = np.concatenate([np.empty((0, 2)), *middles])
    points, is_surveyed = np.c_[plan, mine.surface.heights(plan)], _on_surveyed(plan, mine.roads)
    roads = []
    for start, stop in pairwise(accumulate(map(len, middles), initial=0)):
        line = points[start:stop]
        is_face = np.abs(np.gradient(line[:, 2])) > _STEEPEST * _STEP_M
        roads += [line[run] for run in runs(~is_face & ~is_surveyed[start:stop])]
    found: list[Road] = []
    for line in sorted(roads, key=len, reverse=True):
        if (length_m := stations(line)[-1]) < _SHORTEST_M:
            continue
        room_m, nearest = map(np.asarray, sides.tree.query(line[:, :2]))
        width_m = round(2 * median(room_m.tolist()), 1)
        if length_m >= _FEWEST_WIDTHS * width_m and _WIDTHS_M[0] <= width_m <= _WIDTHS_M[1]:
            line[:, 2] = np.where(np.isnan(line[:, 2]), sides.points[nearest, 2], line[:, 2])
            found.append(Road(f"way {len(found) + 1}", line.round(2), width_m))
    return tuple(found)


def _as_bytes(lines: Sequence[Floats]) -> tuple[bytes, ...]:
    return tuple(np.asarray(line, np.float64).tobytes() for line in lines)


@lru_cache(maxsize=1)
def _corridors(sided: tuple[bytes, ...], unsided: tuple[bytes, ...]) -> tuple[_Sides, list[Floats]]:
    """The lines, and the middles between them in plan. They hold for a revision that moves no line."""
    sides = _Sides(*([np.frombuffer(line).reshape(-1, 3) for line in lines] for lines in (sided, unsided)))
    lines = [resampled(line, _STEP_M) for line in _linked(_middles(sides), sides)]
    lines = [line for line in lines if len(line) * _STEP_M >= _SHORTEST_M]
    trimmed = (_trimmed(*each, sides) for each in zip(lines, sides.rooms_m(lines), strict=True))
    return sides, [_faired(line, room_m) for line, room_m in trimmed if len(line) * _STEP_M >= _SHORTEST_M]


def _places(points: Floats) -> np.ndarray:
    return points[:, 0] + 1j * points[:, 1]


def _middles(sides: _Sides) -> list[Floats]:
    """The stretches of the lines' Voronoi diagram that lie in corridors, from junction to junction."""
    mesh = framed_delaunay(sides.points[:, :2], np.empty((0, 2), np.int32))
    places = _places(mesh.xy)
    a, b, c = places[mesh.triangles].T
    b, c = b - a, c - a
    with np.errstate(divide="ignore", invalid="ignore"):
        radii = 1j * (b * np.abs(c) ** 2 - c * np.abs(b) ** 2) / (2 * (b.conj() * c).imag)
    centres = a + radii
    fits = (np.abs(radii) >= _HALF_WIDTHS_M[0]) & (np.abs(radii) <= _HALF_WIDTHS_M[1])
    fits &= (mesh.triangles < len(sides.points)).all(axis=1)
    here, side = np.nonzero(
        fits[:, None] & fits[mesh.neighbours] & (mesh.neighbours > np.arange(len(fits))[:, None])
    )
    ends = centres[np.c_[here, mesh.neighbours[here, side]]]
    corners = mesh.triangles[here[:, None], np.c_[side, (side + 1) % 3]]
    views = ends[:, None] - places[corners][:, :, None]
    kept = (np.abs(np.angle(views[:, 0] * views[:, 1].conj())) > _OPPOSITE_RAD).all(axis=1)
    inwards = views.mean(axis=2)
    safe = sides.safe[corners]
    kept &= ((inwards * safe.conj()).real >= -0.5 * np.abs(inwards * safe)).all(axis=1)
    kept &= ((inwards * safe.conj()).real >= 0).any(axis=1)
    if not kept.any():
        return []
    lines = _merged(shapely.linestrings(ends[kept].real, ends[kept].imag))
    tips = shapely.get_coordinates(shapely.get_point(lines[:, None], [0, -1]))
    uses = np.bincount(place := distinct_rows(tips)[1])[place].reshape(-1, 2)
    is_spur = (uses.min(axis=1) == 1) & (shapely.length(lines) < _SPUR_M)
    lines = _merged(lines[~is_spur]) if not is_spur.all() else lines[:0]
    return [resampled(shapely.get_coordinates(line), _STEP_M) for line in lines if line.length >= _SPUR_M]


def _merged(lines: np.ndarray | shapely.LineString) -> np.ndarray:
    return np.asarray(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(np.asarray(lines)))))


def _linked(lines: list[Floats], sides: _Sides) -> Iterator[Floats]:
    """Join each end to the one that carries it on best. End 2k is the start of line k, and 2k + 1 its end."""
    if not lines:
        return
    whole, lines = lines, [line[(tip := min(_TIP_STEPS, len(line) // 4)) : len(line) - tip] for line in lines]
    parts = [part[: 2 * _END_STEPS] for line in lines for part in (line, line[::-1])]
    ends = list(map(_end, parts, sides.rooms_m(parts)))
    tree = KDTree([(end.place.real, end.place.imag) for end in ends])
    costs = ((_cost(ends[i], ends[j]), i, j) for i, j in tree.query_pairs(_LONGEST_GAP_M))
    partner: dict[int, int] = {}
    pairs = [(i, j) for _, i, j in sorted(entry for entry in costs if entry[0] < math.inf)]
    for (i, j), room_m in zip(pairs, sides.rooms_m([_link(ends[i], ends[j]) for i, j in pairs]), strict=True):
        is_clear = room_m.min() >= max(_STEP_M, _TAPER * min(ends[i].room_m, ends[j].room_m))
        if is_clear and i not in partner and j not in partner:
            partner[i], partner[j] = j, i
    done: set[int] = set()
    for first in sorted(range(len(ends)), key=partner.__contains__):  # Free ends first, then rings.
        parts, at = [], first
        while at >= 0 and at // 2 not in done:
            done.add(at // 2)
            line = whole[at // 2][:: -1 if at % 2 else 1]
            tip = (len(line) - len(lines[at // 2])) // 2
            parts.append(line[tip * (at in partner) : len(line) - tip * (at ^ 1 in partner)])
            leaving, at = at ^ 1, partner.get(at ^ 1, -1)
            if at >= 0:
                parts.append(_link(ends[leaving], ends[at])[1:-1])
        if parts:
            yield np.vstack([*parts, parts[0][:1]] if at == first else parts)


def _end(line: Floats, room_m: Floats) -> _End:
    places = _places(line)
    outwards = places[0] - places[min(_END_STEPS // 2, len(places) - 1)]
    return _End(complex(places[0]), complex(outwards), median(room_m.tolist()))


def _cost(a: _End, b: _End) -> float:
    gap = b.place - a.place
    turn_rad = abs(math.remainder(cmath.phase(-b.outwards) - cmath.phase(a.outwards), math.tau))
    if abs(gap) > 2 * _STEP_M:
        pairs = (a.outwards, gap), (gap, -b.outwards)
        turn_rad = sum(abs(math.remainder(cmath.phase(u) - cmath.phase(v), math.tau)) for u, v in pairs)
    unlike = abs(math.log(a.room_m / b.room_m)) / math.log(_LIKE_WIDTH)
    if turn_rad > _SHARPEST_JOIN_RAD or unlike > 1:
        return math.inf
    return turn_rad / _SHARPEST_JOIN_RAD + unlike + abs(gap) / (a.room_m + b.room_m)


def _link(a: _End, b: _End) -> Floats:
    """A curve that leaves one end and enters the other without a kink."""
    length_m = abs(b.place - a.place)
    pull_a, pull_b = (end.place + cmath.rect(length_m / 3, cmath.phase(end.outwards)) for end in (a, b))
    t = np.linspace(0, 1, int(length_m / _STEP_M) + 2)
    curve = (1 - t) ** 3 * a.place + 3 * t * (1 - t) * ((1 - t) * pull_a + t * pull_b) + t**3 * b.place
    return np.column_stack([curve.real, curve.imag])


def _trimmed(line: Floats, room_m: Floats, sides: _Sides) -> tuple[Floats, Floats]:
    """Both without the ends that taper to a point, flare into open ground or face a dead end."""
    if np.array_equal(line[0], line[-1]):
        return line, room_m
    for _ in range(2):
        usual_m = median(room_m[: _USUAL_STEPS * 2].tolist())
        start = int(np.argmax((room_m >= _TAPER * usual_m) & (room_m <= usual_m / _TAPER)))
        if len(line) - start > _END_STEPS:
            back = line[start] - line[start + _END_STEPS // 2]
            ahead = line[start] + back / max(math.hypot(*back), 1e-9) * room_m[start]
            if sides.tree.query(ahead)[0] < room_m[start] / 2:
                start = min(start + math.ceil(room_m[start] / _STEP_M), len(line) - 1)
        line, room_m = line[start:][::-1], room_m[start:][::-1]
    return line, room_m


def _faired(line: Floats, room_m: Floats) -> Floats:
    """Smooth, and straight past a mouth in one side, into which the very middle would swing."""
    if is_ring := np.array_equal(line[0], line[-1]):
        around = np.arange(-_USUAL_STEPS, len(line) + _USUAL_STEPS) % (len(line) - 1)
        line, room_m = line[around], room_m[around]
    spare_m = room_m - ndimage.grey_opening(room_m, (_USUAL_STEPS,), mode="nearest")
    shift = _spline(line, 1 / (1 + (2 * spare_m) ** 4).clip(1, 1e4)) - line
    allowed = (spare_m + 0.5) / np.hypot(*shift.T).clip(1e-9)
    line = _spline(line + shift * allowed.clip(0, 1)[:, None], np.ones(len(line)))
    if is_ring:
        line = line[_USUAL_STEPS:-_USUAL_STEPS]
        line[-1] = line[0]
    return line


def _spline(line: Floats, weights: Floats) -> Floats:
    """The line that best trades nearness to the weighted points against bending."""
    ones = np.ones(len(line) - 2)
    bands = np.zeros((3, len(line)))
    bands[0, 2:], bands[1, 1:], bands[2] = ones, np.convolve(ones, [-2, -2]), np.convolve(ones, [1, 4, 1])
    bands *= _STIFFNESS
    bands[2] += weights
    return np.asarray(
        line[0] + linalg.solveh_banded(bands, (line - line[0]) * weights[:, None], check_finite=False)
    )


def _on_surveyed(line: Floats, roads: Sequence[Road]) -> Bools:
    covered = np.zeros(len(line), bool)
    for road in roads:
        centre = shapely.LineString(road.points[:, :2])
        shapely.prepare(centre)
        covered |= shapely.dwithin(centre, shapely.points(line), road.width_m / 2)
    return covered

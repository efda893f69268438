"""The shift report as one HTML page."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import count, cycle, pairwise
from typing import NamedTuple

import numpy as np

from virtualmine._report.page import duration, render
from virtualmine._report.shift.clusters import RADIUS_M
from virtualmine._report.shift.drawing import draw
from virtualmine._report.shift.fleet import Fleet, Vehicle
from virtualmine._report.shift.gathering import Times
from virtualmine._report.shift.meetings import Account, Meeting
from virtualmine._report.shift.places import Stamp
from virtualmine._report.shift.rates import find_rates, per_hundred_hours
from virtualmine._report.shift.sources import replay_command
from virtualmine._report.shift.times import SiteClock, unix_s
from virtualmine._safety.alerts.table import ALERTS
from virtualmine._site.reports import Level

# Neither red, amber nor violet, which stand for alerts.
_VEHICLE_COLOURS = ("#1565c0", "#2e9440", "#d6549b", "#00acc1", "#37474f", "#8a8300", "#7f93f0", "#00695c")
_FAULTS = {row.kind: row.words.split(":")[0] for row in reversed(ALERTS.values()) if row.level == "fault"} | {
    "no_fix": "No position",
    "nothing_covered": "No edges and no link",
    "poor_fix": "Poor position or old corrections",
    "off_map": "Off the map, or no map",
    "peer_lost": "A neighbour fell silent",
    "beyond": "Beyond a berm",
    "no_sound": "Sound lost",
    "muted": "Sound muted",
}
_OPEN_CARDS, _MOST_CARDS = 6, 100  # The rest are folded, or a bad week would bury its own rates.
_MOST_ROWS = 1000
_STRIP_STEPS = 500
_LEAST_SHARES = (
    0.1,
    0.1,
    0.0,
)  # Of a step, for a fault, a caution and a danger: or a week would be all amber.
_NO_TIME = Stamp(None, None, None, 0.0, 0.0)


class Listing(NamedTuple):
    """The latest rows of a table, oldest first."""

    rows: list[tuple[Stamp, Vehicle, object]]
    total: int


def shift_page(fleet: Fleet, meetings: list[Meeting], clock: SiteClock) -> bytes:
    vehicles = fleet.vehicles
    ends = sorted((at for each in vehicles for at in (each.first, each.last) if at), key=unix_s)
    several_days = len({clock.text(at, with_date=True)[:10] for at in ends if at.date}) > 1
    total = Times()
    for vehicle in vehicles:
        total.add(vehicle.times)
    dangers = Counter(vehicle for meeting in meetings for vehicle in meeting.vehicles)
    rates = {each: per_hundred_hours(dangers[each], each.times.running_s) for each in vehicles}

    def command(account: Account) -> str:
        return replay_command(account.source, fleet.overrides, account.episode.worst.at.into_log_s)

    return render(
        "shift.html",
        title=", ".join(each.name for each in vehicles)
        if len(vehicles) <= 3
        else f"{len(vehicles)} vehicles",
        fleet=fleet,
        total=total,
        ends=ends,
        site_clock=clock,
        several_days=several_days,
        colours=dict(zip(vehicles, cycle(_VEHICLE_COLOURS), strict=False)),
        vehicles=sorted(vehicles, key=lambda each: -(rates[each] or 0)),
        strips=_strips(fleet),
        dangers=dangers,
        vehicle_rates=rates,
        rates=find_rates(fleet.parts(), meetings, clock),
        per_hundred_hours=per_hundred_hours,
        cycles={each: np.percentile(each.cycles_s, [10, 50, 90]) for each in vehicles if each.cycles_s},
        incidents=[each for each in meetings if each.is_incident],
        misses=[each for each in meetings if not each.is_incident],
        open_cards=_OPEN_CARDS,
        most_cards=_MOST_CARDS,
        command=command,
        alerts=_listing(_alerts(fleet)),
        speeding=_listing(_alerts(fleet, "speeding")),
        tips=_listing((tip.at, part.vehicle, tip) for part in fleet.parts() for tip in part.stint.tips),
        overruns=sum(tip.is_past_the_line for part in fleet.parts() for tip in part.stint.tips),
        silences=_listing(_silences(fleet)),
        settings=_listing(
            (each.at, part.vehicle, each) for part in fleet.parts() for each in part.stint.settings
        ),
        faults=_FAULTS,
        cluster_radius_m=RADIUS_M,
        drawing=draw(fleet, meetings),
    )


def _listing(rows: Iterable[tuple[Stamp, Vehicle, object]]) -> Listing:
    serials = count()
    latest = heapq.nlargest(_MOST_ROWS, ((unix_s(row[0]), next(serials), row) for row in rows))
    return Listing([row for _, _, row in reversed(latest)], next(serials))


def _alerts(fleet: Fleet, kind: str | None = None) -> Iterator[tuple[Stamp, Vehicle, object]]:
    for part in fleet.parts():
        for episode in part.stint.episodes:
            if kind in (None, episode.kind):
                yield episode.told[0].at, part.vehicle, episode


def _silences(fleet: Fleet) -> Iterator[tuple[Stamp, Vehicle, object]]:
    for _, vehicle, _, stint in fleet.parts():
        if stint.muted:
            yield stint.first or _NO_TIME, vehicle, f"Muted for {duration(stint.times.running_s)}"
        for episode in stint.episodes:
            if episode.kind == "no_sound":
                yield episode.told[0].at, vehicle, f"Lost for {duration(episode.duration_s)}"


def _strips(fleet: Fleet) -> dict[Vehicle, list[tuple[int, int, Level]]]:
    """The band's colour along each vehicle's running. Every danger stays visible, and lies on top."""
    shares = {each: np.zeros((3, _STRIP_STEPS)) for each in fleet.vehicles}
    begun_s = dict.fromkeys(fleet.vehicles, 0.0)
    levels: tuple[Level, ...] = ("fault", "caution", "danger")
    for _, vehicle, _, stint in fleet.parts():
        scale = _STRIP_STEPS / (vehicle.times.running_s or 1)
        for (start_s, level), (end_s, _) in pairwise([*stint.bands, (stint.times.running_s, "clear")]):
            start, end = (begun_s[vehicle] + start_s) * scale, (begun_s[vehicle] + end_s) * scale
            if level != "clear":
                steps = np.arange(min(int(start), _STRIP_STEPS - 1), min(int(end) + 1, _STRIP_STEPS))
                shares[vehicle][levels.index(level), steps] += (
                    np.minimum(steps + 1, end) - np.maximum(steps, start)
                ).clip(0)
        begun_s[vehicle] += stint.times.running_s
    return {
        vehicle: [
            (int(start), max(int(end - start), 2), level)
            for level, row, least in zip(levels, rows, _LEAST_SHARES, strict=True)
            for start, end in np.flatnonzero(np.diff(row > least, prepend=False, append=False)).reshape(-1, 2)
        ]
        for vehicle, rows in shares.items()
    }

"""Dangers, counted once each: however often the alert came and went, and however many drivers had it."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from virtualmine._report.shift.episodes import Episode
from virtualmine._report.shift.fleet import Part, Vehicle
from virtualmine._report.shift.places import Stamp
from virtualmine._report.shift.sources import Source
from virtualmine._report.shift.times import unix_s
from virtualmine._site.reports import DAY_S
from virtualmine._site.vehicles import Body

_APART_S = 10.0  # After so long without the alert, the next is a new event.
_APART_DEG = 0.01  # About a kilometre: logs with no date may be from different days and places.


class Account(NamedTuple):
    """One vehicle's side of a meeting."""

    key: tuple[int, int]  # The stint's number, and the episode's within it.
    vehicle: Vehicle
    source: Source
    body: Body
    muted: bool | None
    episode: Episode


@dataclass(eq=False)
class Meeting:
    accounts: list[Account]  # The one that tells it best comes first.
    number: int = 0

    @property
    def lead(self) -> Account:
        return self.accounts[0]

    @property
    def at(self) -> Stamp:
        return self.lead.episode.worst.at

    @property
    def is_incident(self) -> bool:
        return any(account.episode.is_incident for account in self.accounts)

    @property
    def distance_m(self) -> float:
        return min(_distance_m(account.episode) for account in self.accounts)

    @property
    def vehicles(self) -> list[Vehicle]:
        return list(dict.fromkeys(account.vehicle for account in self.accounts))


def find_meetings(parts: Iterable[Part]) -> list[Meeting]:
    """Incidents first, and then the closest first."""
    groups: defaultdict[object, list[Account]] = defaultdict(list)
    for number, vehicle, source, stint in parts:
        for index, episode in enumerate(stint.episodes):
            if episode.is_danger or episode.is_incident:
                # A berm and the drop behind it are one edge to the driver.
                is_pair = episode.kind == "vehicle"
                about = frozenset((stint.vehicle, episode.target)) if is_pair else (vehicle, episode.kind)
                groups[about].append(
                    Account((number, index), vehicle, source, stint.body, stint.muted, episode)
                )
    meetings = [meeting for accounts in groups.values() for meeting in _joined(accounts)]
    for meeting in meetings:
        meeting.accounts.sort(key=_telling)
    meetings.sort(key=lambda each: (not each.is_incident, each.distance_m, unix_s(each.at)))
    for number, meeting in enumerate(meetings, 1):
        meeting.number = number
    return meetings


def _joined(accounts: list[Account]) -> list[Meeting]:
    are_dated = all(account.episode.told[0].at.date for account in accounts)

    def start_s(account: Account) -> float:
        return unix_s(account.episode.told[0].at) % (math.inf if are_dated else DAY_S)

    meetings: list[Meeting] = []
    until_s = -math.inf
    for account in sorted(accounts, key=start_s):
        is_later = start_s(account) - account.episode.after_rest_s > until_s
        if is_later or not (are_dated or _could_be_one(meetings[-1].accounts[-1], account)):
            meetings.append(Meeting([]))
            until_s = -math.inf
        meetings[-1].accounts.append(account)
        until_s = max(until_s, start_s(account) + account.episode.duration_s + _APART_S)
    return meetings


def _could_be_one(one: Account, other: Account) -> bool:
    if one.vehicle is other.vehicle:
        return one.key[0] == other.key[0]
    here, there = one.episode.worst.at.place, other.episode.worst.at.place
    return not (here and there) or math.dist(here, there) < _APART_DEG


def _telling(account: Account) -> tuple[bool, int, float]:
    """Of two drivers, the faster had more to do with it."""
    episode = account.episode
    rank = -round(episode.top_speed_mps) if episode.kind == "vehicle" else -episode.is_over_the_line
    return not episode.is_incident, rank, _distance_m(episode)


def _distance_m(episode: Episode) -> float:
    return 0.0 if episode.is_over_the_line else episode.closest.distance_m if episode.closest else math.inf

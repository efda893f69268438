"""Each alert from its start to its end, and how close the vehicle came to what it warned of."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from msgspec.structs import astuple

from virtualmine._guard.recording.clearances import Line
from virtualmine._guard.recording.journal import AFTERMATH_S, Gap, Shown, Spot
from virtualmine._guard.step import FIRST_FIX_S
from virtualmine._report.shift.instant import Instant
from virtualmine._report.shift.places import Stamp
from virtualmine._site.config import Ground
from virtualmine._site.grid import Grid
from virtualmine._site.reports import Level

GUIDANCE = ("tip", "tip_stop")  # They come with every tip, and warn of nothing.
_TRAIL_GLIMPSES = 60
_STAYED_M = 5.0


class Told(NamedTuple):
    at: Stamp
    level: Level
    words: str
    loaded: bool
    ground: Ground
    is_sound_lost: bool


class Approach(NamedTuple):
    at: Stamp
    gap: Gap
    spot: Spot
    grid: Grid  # Of the spots, the berms and the trail.
    berms: tuple[Line, ...]  # This and the next are kept only for a danger.
    trail: Line

    @property
    def distance_m(self) -> float:
        return self.gap.distance_m


@dataclass(eq=False)
class Episode:
    kind: str
    target: str
    start_s: float
    end_s: float
    told: list[Told] = field(default_factory=list)  # Each change of level or of message.
    is_danger: bool = False
    is_over_the_line: bool = False
    top_speed_mps: float = 0.0
    limit_mps: float | None = None
    closest: Approach | None = None
    after_rest_s: float = 0.0  # Since the last danger at an edge, if the vehicle has stayed there.

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def worst(self) -> Told:
        return next((told for told in self.told if told.level == "danger"), self.told[0])

    @property
    def is_incident(self) -> bool:
        """A crossed berm, or a contact as far as the positions can tell."""
        closest = self.closest
        if self.is_over_the_line or closest is None or closest.distance_m > 0 or self.kind == "no_go":
            return self.is_over_the_line
        # A vehicle of unknown heading is a wide circle, and touching that may be no contact at all.
        other = closest.gap.other
        are_outlines = bool(other and None not in (closest.spot.heading_rad, other[0].heading_rad))
        return self.is_danger or are_outlines


class EpisodeLog:
    def __init__(self, episodes: list[Episode]) -> None:
        self._episodes = episodes
        self._open: dict[tuple[str, str], tuple[Episode, str]] = {}  # With the row of the alert table.
        self._ended: list[Episode] = []
        self._berms: tuple[Line, ...] = ()
        self._trail: deque[Spot] = deque(maxlen=_TRAIL_GLIMPSES)
        self._has_begun = False
        self._stay: tuple[float, Spot] | None = None  # When and where an edge's danger last ended.

    def see(self, now: Instant) -> None:
        glimpse = now.glimpse
        if glimpse.berms is not None:
            self._berms = glimpse.berms
        if glimpse.spot:
            self._trail.append(glimpse.spot)
            if self._stay and math.dist(astuple(glimpse.spot)[:2], astuple(self._stay[1])[:2]) > _STAYED_M:
                self._stay = None
        for episode, _ in self._open.values():
            episode.end_s = glimpse.now_s
        if glimpse.state or not self._has_begun:
            # The guard says nothing while it waits for its first fix.
            self._has_begun = self._has_begun or now.state.has_fix or now.into_log_s >= FIRST_FIX_S
            if self._has_begun:
                self._follow(now)
        if glimpse.spot:
            for episode, _ in self._open.values():
                episode.top_speed_mps = max(episode.top_speed_mps, abs(glimpse.spot.speed_mps))
        if glimpse.gaps:
            self._ended = [each for each in self._ended if glimpse.now_s - each.end_s <= AFTERMATH_S]
            for episode in (*self._ended, *(episode for episode, _ in self._open.values())):
                self._measure(episode, now)

    def _follow(self, now: Instant) -> None:
        shown = {(each.kind, each.target): each for each in now.state.alerts if each.kind not in GUIDANCE}
        ended = [self._open.pop(key)[0] for key in list(self._open) if key not in shown]
        if now.glimpse.spot and any(each.kind == "berm" and each.is_danger for each in ended):
            self._stay = now.glimpse.now_s, now.glimpse.spot
        self._ended += ended
        for key, alert in shown.items():
            self._note(key, alert, now)

    def _note(self, key: tuple[str, str], alert: Shown, now: Instant) -> None:
        episode, row = self._open.get(key) or (None, "")
        if episode is None:
            episode = Episode(alert.kind, alert.target or alert.zone, now.glimpse.now_s, now.glimpse.now_s)
            if self._stay and alert.kind == "berm":
                episode.after_rest_s = episode.start_s - self._stay[0]
            self._episodes.append(episode)
        if row != alert.key:
            state = now.state
            is_lost = any(each.kind == "no_sound" for each in state.alerts)
            episode.told.append(
                Told(now.stamp(), alert.level, alert.words, state.loaded, state.ground, is_lost)
            )
            self._open[key] = (episode, alert.key)
        episode.is_danger |= alert.level == "danger"
        episode.is_over_the_line |= alert.key == "beyond_berm"
        episode.limit_mps = episode.limit_mps or alert.limit_mps

    def _measure(self, episode: Episode, now: Instant) -> None:
        spot, grid = now.glimpse.spot, now.site.grid
        for gap in now.glimpse.gaps:
            is_closer = episode.closest is None or gap.distance_m < episode.closest.distance_m
            if is_closer and spot and grid and (gap.kind, gap.target) == (episode.kind, episode.target):
                is_drawn = episode.is_danger or gap.distance_m <= 0
                trail = tuple((each.easting_m, each.northing_m) for each in self._trail) if is_drawn else ()
                berms = self._berms if episode.is_danger else ()
                episode.closest = Approach(now.stamp(), gap, spot, grid, berms, trail)

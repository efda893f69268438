"""The map of a mine: its ground, lines and areas at one revision."""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from virtualmine._site.grid import Grid
from virtualmine._terrain.features import (
    Berm,
    Contour,
    Destination,
    DigArea,
    Faces,
    Lane,
    Orthophoto,
    Resurvey,
    Road,
    Square,
    Zone,
)
from virtualmine._terrain.limits import check_interval
from virtualmine._terrain.store.additions import Additions, pack_additions
from virtualmine._terrain.store.packing import Features, check_photo, check_surface, encode, pack_features
from virtualmine._terrain.surface.contours import contour
from virtualmine._terrain.surface.tin import Surface

if TYPE_CHECKING:
    from virtualmine._terrain.dates import SurveyDates

# The drops and walls of each surface whose own are known. None stands for ground that is left unsearched.
KNOWN_FACES: WeakKeyDictionary[Surface, dict[Square, Faces] | None] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class MineMap:
    name: str
    grid: Grid
    surface: Surface
    interval_m: float
    berms: tuple[Berm, ...]
    roads: tuple[Road, ...]
    zones: tuple[Zone, ...]
    orthophoto: Orthophoto | None
    revision: str  # The same on any machine for the same base and patches.
    base: str  # The revision of the whole map that this one grew from.
    updated_s: float | None  # Unix time.
    lanes: tuple[Lane, ...] = ()
    dig_areas: tuple[DigArea, ...] = ()
    destinations: tuple[Destination, ...] = ()
    surveyed: date | None = None  # Of the whole map's ground.
    geoid_separation_m: float | None = None  # Of a receiver whose heights agree with the ground.
    resurveys: tuple[Resurvey, ...] = ()  # What patches have replaced since, oldest first.

    def survey_date_at(self, easting_m: float, northing_m: float) -> date | None:
        """When the ground here was surveyed; None if that is unknown, or there is no ground."""
        if self.surface.height(easting_m, northing_m) is None:
            return None
        return self._dates.at(easting_m, northing_m) if self.resurveys else self.surveyed

    def prepare(self) -> None:
        """Build the indexes now rather than at the first look-up."""
        self.surface.prepare()
        _ = self.resurveys and self._dates

    @cached_property
    def _dates(self) -> "SurveyDates":
        from virtualmine._terrain.dates import SurveyDates  # Loading a map needs no geometry library.

        return SurveyDates(self.surveyed, self.resurveys)

    @property
    def names(self) -> dict[str, list[str]]:
        """Of its lines and areas, by their kind."""
        kinds = "berms", "roads", "zones", "lanes", "dig_areas", "destinations"
        return {kind: [feature.name for feature in getattr(self, kind)] for kind in kinds}

    @property
    def additions(self) -> Additions:
        return Additions(
            self.lanes,
            self.dig_areas,
            self.destinations,
            self.surveyed,
            self.geoid_separation_m,
            self.resurveys,
        )

    def with_additions(self, additions: Additions) -> "MineMap":
        return replace(
            self,
            lanes=additions.lanes,
            dig_areas=additions.dig_areas,
            destinations=additions.destinations,
            surveyed=additions.surveyed,
            geoid_separation_m=additions.geoid_separation_m,
            resurveys=additions.resurveys,
        )

    @cached_property
    def contours(self) -> tuple[Contour, ...]:
        """Traced at the first use, unless they came with the map."""
        return contour(self.surface, self.interval_m)

    @property
    def has_contours(self) -> bool:
        return "contours" in self.__dict__

    def with_contours(self, contours: tuple[Contour, ...]) -> "MineMap":
        """Supply this map's contours where they are already known."""
        self.__dict__["contours"] = contours
        return self


def make_map(
    surface: Surface,
    grid: Grid,
    interval_m: float,
    berms: Sequence[Berm] = (),
    roads: Sequence[Road] = (),
    zones: Sequence[Zone] = (),
    orthophoto: Orthophoto | None = None,
    name: str = "",
    *,
    lanes: Sequence[Lane] = (),
    dig_areas: Sequence[DigArea] = (),
    destinations: Sequence[Destination] = (),
    surveyed: date | None = None,
    resurveys: Sequence[Resurvey] = (),
) -> MineMap:
    """A whole new map, whose revision follows from its content."""
    check_interval(interval_m)
    check_surface(surface)
    features = Features(tuple(berms), tuple(roads), tuple(zones))
    if orthophoto is not None:
        check_photo(orthophoto)
    description = encode((name, grid, float(interval_m), pack_features(features), orthophoto))
    additions = Additions(
        tuple(lanes), tuple(dig_areas), tuple(destinations), surveyed, None, tuple(resurveys)
    )
    description += pack_additions(additions)
    revision = revision_of(description, surface.vertices.ravel().data, surface.triangles.ravel().data)
    return MineMap(
        name=name,
        grid=grid,
        surface=surface,
        interval_m=float(interval_m),
        berms=features.berms,
        roads=features.roads,
        zones=features.zones,
        orthophoto=orthophoto,
        revision=revision,
        base=revision,
        updated_s=time.time(),
    ).with_additions(additions)


def on_grid(mine: MineMap, grid: Grid) -> MineMap:
    """A whole new map with the same content and coordinates, tied to the Earth in another way."""
    return make_map(
        mine.surface,
        grid,
        mine.interval_m,
        mine.berms,
        mine.roads,
        mine.zones,
        mine.orthophoto,
        mine.name,
        lanes=mine.lanes,
        dig_areas=mine.dig_areas,
        destinations=mine.destinations,
        surveyed=mine.surveyed,
        resurveys=mine.resurveys,
    )


def revision_of(*contents: bytes | memoryview) -> str:
    digest = hashlib.sha256()
    for content in contents:
        digest.update(content)
    return digest.hexdigest()[:12]

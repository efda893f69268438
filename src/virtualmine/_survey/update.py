"""The last stage of an update: a patch on an existing map."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from virtualmine._site.errors import InputError
from virtualmine._survey.building.checks import check_change, coarseness
from virtualmine._survey.building.dating import survey_day
from virtualmine._survey.building.ground import ground_of
from virtualmine._survey.building.linework import lines_of
from virtualmine._survey.job import Job
from virtualmine._survey.place import Placed
from virtualmine._survey.summary import Summary, listed
from virtualmine._survey.survey import Survey
from virtualmine._terrain.geoid import levelled
from virtualmine._terrain.mine import MineMap
from virtualmine._terrain.store.patch import Patch
from virtualmine._terrain.surface.slots import reaching
from virtualmine._terrain.surface.triangulate import combine


class Update(NamedTuple):
    patch: Patch
    summary: Summary


def update(placed: Placed) -> Update:
    job, mine, summary = placed.job, placed.job.onto, placed.summary.continued()
    assert mine is not None, "an update's job names the map that it goes onto"
    job.check()
    existing = mine.names
    _check_asked(job, existing)
    ground, whole, surveyed, separation_m = None, mine.surface, None, None
    if placed.ground:
        surveys, separation_m = _on_map_geoid(placed, mine, summary)
        surveyed = survey_day(placed, summary)
        ground = ground_of(job, surveys, summary)
        check_change(surveys, mine.surface, ground, summary)
        ground = reaching(ground, mine.surface)
        if job.berms or job.roads or job.zones:
            whole = combine(mine.surface, ground)
    berms, roads, zones = lines_of(placed, whole, summary)
    for plural, lines in (("berms", berms), ("roads", roads), ("zones", zones)):
        if replaced := [line.name for line in lines if line.name in existing[plural]]:
            summary.assume(f"{plural} replace those of the same name: {listed(replaced)}")
    if job.find_edges and (words := coarseness(replace(mine, surface=ground) if ground else mine)):
        summary.warn(words)
    job.progress("Merging and saving")
    patch = Patch(
        surface=ground,
        berms=berms,
        roads=roads,
        zones=zones,
        removed=job.removed,
        interval_m=job.interval_m,
        find_edges=job.find_edges,
        author=job.author,
        surveyed=surveyed,
        geoid_separation_m=separation_m,
        made_s=time.time(),
        note=job.note or ", ".join(path.name for path in job.paths)[:200] or "edited with map update",
    )
    return Update(patch, summary)


def _on_map_geoid(placed: Placed, mine: MineMap, summary: Summary) -> tuple[list[Survey], float | None]:
    """The ground with its logs on the map's geoid, and that geoid's separation if a log first shows it."""
    surveys, shown_m = [], None
    for survey in placed.ground:
        if survey.geoid_separation_m is not None:
            drive = levelled(mine, survey.points, np.full(len(survey.points), survey.geoid_separation_m))
            if rise_m := round(drive.points[0, 2] - survey.points[0, 2], 2):
                summary.assume(f"{survey.path.name}: levels moved by {rise_m:+.2f} m, to the map's sea level")
            if shown_m is None and not placed.job.reading_of(survey.path).level_shift:
                shown_m = drive.geoid_separation_m
            survey = replace(survey, points=drive.points)
        surveys.append(survey)
    return surveys, shown_m


def _check_asked(job: Job, existing: dict[str, list[str]]) -> None:
    if not (job.paths or any(job.removed.values()) or job.interval_m is not None or job.find_edges):
        raise InputError("Nothing to change. Give survey files, or a flag such as --berms or --interval.")
    if job.surveyed is not None and not (job.files or job.breaklines):
        raise InputError(
            "--surveyed dates newer ground, and none was given. To date a whole map, build it again."
        )
    for kind, names in job.removed.items():
        plural = kind.replace("_", " ")
        if unknown := [name for name in names if name not in existing[kind]]:
            raise InputError(
                f"The map has no {plural[:-1]} {listed(unknown)}. "
                f"Its {plural} are: {listed(existing[kind], 60) or 'none'}."
            )

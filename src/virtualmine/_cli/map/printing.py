"""What the map commands print."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

import msgspec

from virtualmine._site.text import printable
from virtualmine._survey.building.checks import coarseness
from virtualmine._survey.placing.datums import grid_words
from virtualmine._survey.summary import Summary, counted, listed
from virtualmine._terrain.edges.hazards import find_hazards
from virtualmine._terrain.mine import MineMap
from virtualmine._terrain.store.vmap import Revision

_AXES = ("easting", "northing", "elevation")


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows the step under way: by a spinner in a terminal, or else as one line."""
    if not sys.stderr.isatty():
        yield lru_cache(maxsize=1)(lambda step: print(f"{showable(step)} ...", file=sys.stderr, flush=True))
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task("Starting", total=None)
        yield lambda step: display.update(task, description=showable(step))


def showable(text: str) -> str:
    """Names come from files, and must neither steer the terminal nor exceed its code page."""
    encoding = sys.stdout.encoding or "utf-8"
    return printable(text).encode(encoding, "replace").decode(encoding)


def _rows(label: str, lines: Sequence[str]) -> list[str]:
    return [f"{'' if index else label:10}{showable(line)}" for index, line in enumerate(lines)]


def _grouped(remarks: Sequence[str]) -> list[str]:
    """One line for a remark that is made of several files."""
    subjects: dict[str, list[str]] = {}
    for remark in remarks:
        subject, _, words = remark.partition(": ")
        subjects.setdefault(words or subject, []).append(subject if words else "")
    return [
        ": ".join(filter(None, (", ".join(dict.fromkeys(names)), words))) for words, names in subjects.items()
    ]


def report(summary: Summary, path: Path | None = None, mine: MineMap | None = None) -> None:
    """The closing summary, with the warnings last, where they are seen."""
    rows = (
        _rows("Read", summary.texts("read"))
        + _rows("Assumed", _grouped(summary.assumed))
        + _rows("Skipped", summary.skipped)
    )
    if mine:
        rows += _rows("Wrote", [f"{path}, revision {mine.revision}"]) + _overview(mine)
    for row in rows:
        print(row, flush=True)
    for warning in summary.warnings:
        print(f"Warning: {showable(warning)}", file=sys.stderr)


def _overview(mine: MineMap) -> list[str]:
    surface = mine.surface
    spans = (
        f"{axis} {low:.2f} to {high:.2f}" for axis, (low, high) in zip(_AXES, surface.bounds.T, strict=True)
    )
    counts = {"berm": mine.berms, "road": mine.roads, "zone": mine.zones}
    ground = f"{counted(len(surface.vertices), 'point')}, {counted(len(surface.triangles), 'triangle')}"
    return [
        *_rows("Grid", [grid_words(mine.grid)]),
        *_rows("Metres", [", ".join(spans)]),
        *_rows("Surface", [f"{ground}, {surface.plan_area_m2:,.0f} m2 in plan"]),
        *_rows("Lines", [", ".join(counted(len(lines), noun) for noun, lines in counts.items())]),
    ]


def describe(mine: MineMap, revisions: list[Revision]) -> str:
    rows = _rows("Name", [mine.name] if mine.name else []) + _overview(mine)
    rows += _rows("Surveyed", _survey_dates(mine))
    for label, names in _names(mine).items():
        rows += _rows(label, [listed(names)] if names else [])
    rows += _rows("Edges", [words] if (words := coarseness(mine)) else [])
    rows += _rows("Contours", [f"{counted(len(mine.contours), 'line')}, every {mine.interval_m:g} m"])
    rows += _rows("Picture", ["an orthophoto is draped"] if mine.orthophoto else [])
    changes = [
        "  ".join(filter(None, (each.revision, _date(each.updated_s), each.author, each.note)))
        for each in revisions
    ]
    return "\n".join(rows + _rows("Revisions", [*changes[:-1], f"{changes[-1]}  (current)"]))


def _names(mine: MineMap) -> dict[str, list[str]]:
    titles = {"dig_areas": "Dig areas", "destinations": "Tip areas"}
    return {titles.get(kind, kind.capitalize()): names for kind, names in mine.names.items()}


def _survey_dates(mine: MineMap) -> list[str]:
    rows = [str(mine.surveyed or "date unknown")]
    if days := sorted({part.surveyed for part in mine.resurveys if part.surveyed}):
        rows.append(
            f"parts again on {days[0]}" if len(days) == 1 else f"parts again from {days[0]} to {days[-1]}"
        )
    if any(part.surveyed is None for part in mine.resurveys):
        rows.append("parts again on unknown dates")
    return rows


def _date(time_s: float | None) -> str:
    epoch = datetime.fromtimestamp(0, UTC)
    return f"{epoch + timedelta(seconds=time_s):%Y-%m-%d %H:%M} UTC" if time_s and 0 < time_s < 1e11 else ""


def facts(mine: MineMap, revisions: list[Revision]) -> dict[str, Any]:
    surface = mine.surface
    return {
        "name": mine.name,
        **msgspec.to_builtins(mine.grid),
        "points": len(surface.vertices),
        "triangles": len(surface.triangles),
        "plan_area_m2": surface.plan_area_m2,
        "bounds": dict(zip(_AXES, surface.bounds.T.tolist(), strict=True)),
        "interval_m": mine.interval_m,
        "contours": len(mine.contours),
        "berms": len(mine.berms),
        "roads": len(mine.roads),
        "zones": len(mine.zones),
        "lanes": len(mine.lanes),
        "dig_areas": len(mine.dig_areas),
        "destinations": len(mine.destinations),
        "surveyed": mine.surveyed and mine.surveyed.isoformat(),
        "resurveyed": sorted({part.surveyed.isoformat() for part in mine.resurveys if part.surveyed}),
        "coarse_area_m2": min(find_hazards(mine).coarse_m2, surface.plan_area_m2),
        "orthophoto": mine.orthophoto is not None,
        "revision": mine.revision,
        "revisions": [asdict(revision) for revision in revisions],
    }

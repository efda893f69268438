"""The recordings and logs that a user names, and the command that opens a moment of one."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from virtualmine._guard.recording.database import Recording, find_recording, recordings_in
from virtualmine._site.config import Rule
from virtualmine._site.errors import InputError

_RUN_UP_S = 10.0


class Overrides(NamedTuple):
    """The flags that replace what a recording brings."""

    config: Path | None = None
    map: Path | None = None
    vehicle: str | None = None
    rule: Rule | None = None


class Source(NamedTuple):
    path: Path
    is_recording: bool
    vehicle: str | None = None
    in_folder: bool = False
    peers: tuple[tuple[str, Path, str], ...] = ()  # The profile, log and name of each.


def find_sources(names: Sequence[str], latest: int | None = None) -> list[Source]:
    """Each file once. A folder stands for its recordings."""
    sources: dict[Path, Source] = {}
    for name in names:
        vehicle, _, rest = name.partition("=")
        path = Path(name)
        if rest and not path.exists():
            path = Path(rest)
        else:
            vehicle = ""
        if not path.exists():
            raise InputError(
                f"{path}: no such file or folder. Give a recording, a data folder or an NMEA log."
            )
        newest = find_recording(path)
        found = recordings_in(newest.parent)[-(latest or 0) :] if newest and path.is_dir() else [path]
        for each in found:
            sources.setdefault(each.resolve(), Source(each, bool(newest), vehicle or None, path.is_dir()))
    return list(sources.values())


def without_copies(sources: Sequence[Source]) -> list[Source]:
    """Of the copies of one recording only the longest counts, or its hours would count twice."""
    longest: dict[object, Source] = {}
    for source in sources:
        key: object = source
        with suppress(InputError):  # Reading it will say what is wrong.
            key = (Recording(source.path).beginning(), source.vehicle) if source.is_recording else key
        longest[key] = max(longest.get(key, source), source, key=lambda each: each.path.stat().st_size)
    return list(longest.values())


def seeing_each_other(sources: Sequence[Source], default_vehicle: str) -> list[Source]:
    """Each NMEA log gets the others as its peers."""
    logs = [
        (log.vehicle or default_vehicle, log.path, log.path.stem) for log in sources if not log.is_recording
    ]
    return [
        each if each.is_recording else each._replace(peers=tuple(log for log in logs if log[1] != each.path))
        for each in sources
    ]


def replay_command(source: Source, overrides: Overrides, into_log_s: float) -> str:
    """It opens shortly before that moment. Seconds are used because a time of day can come twice in a log."""
    path = os.fspath(source.path)
    words = ["virtualmine", "replay", f"./{path}" if path.startswith("-") else path]
    for flag, value in overrides._replace(vehicle=source.vehicle or overrides.vehicle)._asdict().items():
        words += [f"--{flag}", os.fspath(value)] if value else []
    for vehicle, log, _ in source.peers:
        words += ["--peer", f"{vehicle}={log}"]
    words += ["--view", "--at", f"{max(into_log_s - _RUN_UP_S, 0):.0f}"]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)

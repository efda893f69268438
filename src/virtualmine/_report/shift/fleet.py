"""Reading every source, on every core, into one fleet. Stints wait on disk, so memory does not grow."""

import os
import signal
import tempfile
from array import array
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from multiprocessing import get_context
from pathlib import Path
from typing import IO, NamedTuple

import msgspec

from virtualmine._guard.recording.database import Recording
from virtualmine._guard.recording.journal import Site
from virtualmine._guard.recording.replay import recorded_map
from virtualmine._report.shift.gathering import Stint, Times
from virtualmine._report.shift.places import Stamp
from virtualmine._report.shift.reading import Reading, read_source
from virtualmine._report.shift.sources import Overrides, Source, without_copies
from virtualmine._report.shift.times import unix_s
from virtualmine._site.config import load_config
from virtualmine._site.errors import InputError
from virtualmine._site.grid import Grid
from virtualmine._terrain.mine import MineMap
from virtualmine._terrain.store.vmap import load_map

# Starting the other processes takes a second or so, which less than this does not repay.
_SHARED_FROM_BYTES = 2_000_000
_JOURNAL_SAVING = 50  # A journal is read about this many times faster than its recording is replayed.
_MOST_PROCESSES = 61  # On Windows.
_LONGEST_CYCLE_S = 3 * 3600.0  # Tips further apart have a break or other work between them.


@dataclass(eq=False)
class Vehicle:
    name: str
    profile: str
    stints: list[int] = field(default_factory=list)
    times: Times = field(default_factory=Times)
    first: Stamp | None = None
    last: Stamp | None = None
    distance_m: float = 0.0
    top_speed_mps: float = 0.0
    is_mute_known: bool = True
    tips: int = 0
    signalled_tips: int = 0
    payload_kg: float = 0.0
    cycles_s: "array[float]" = field(default_factory=lambda: array("f"))  # From each tip to the next.

    def add(self, number: int, stint: Stint) -> None:
        self.stints.append(number)
        self.times.add(stint.times)
        ends = [at for at in (self.first, self.last, stint.first, stint.last) if at]
        self.first, self.last = min(ends, key=unix_s, default=None), max(ends, key=unix_s, default=None)
        self.distance_m += stint.distance_m
        self.top_speed_mps = max(self.top_speed_mps, stint.top_speed_mps)
        self.is_mute_known &= stint.muted is not None
        self.tips += len(stint.tips)
        self.signalled_tips += sum(tip.is_signalled for tip in stint.tips)
        self.payload_kg += sum(tip.payload_kg or 0.0 for tip in stint.tips)
        cycles_s = (later.at.into_log_s - tip.at.into_log_s for tip, later in pairwise(stint.tips))
        self.cycles_s.extend(cycle_s for cycle_s in cycles_s if cycle_s <= _LONGEST_CYCLE_S)


class Part(NamedTuple):
    """One stint, with whose it is and where it came from."""

    number: int
    vehicle: Vehicle
    source: Source
    stint: Stint


class Fleet:
    def __init__(self, overrides: Overrides, spool: IO[bytes]) -> None:
        self.overrides = overrides
        self.vehicles: list[Vehicle] = []
        self.notes: list[str] = []
        self.mine: MineMap | None = None  # The newest map that any of them had.
        self.grid: Grid | None = None  # None if no vehicle ever had a fix or a map.
        self._spool = spool
        self._extents: list[tuple[Source, int, int]] = []
        self._by_key: dict[object, Vehicle] = {}
        self._newest: tuple[Source, Site] | None = None

    def parts(self) -> Iterator[Part]:
        """A vehicle at a time, each read afresh from the disk."""
        decoder = msgspec.msgpack.Decoder(Stint)
        for vehicle in self.vehicles:
            for number in vehicle.stints:
                source, start, size = self._extents[number]
                self._spool.seek(start)
                yield Part(number, vehicle, source, decoder.decode(self._spool.read(size)))

    def add(self, source: Source, stint: Stint) -> None:
        """Recordings under one name are one vehicle's; each NMEA log is a vehicle of its own."""
        key = stint.vehicle if source.is_recording else source.path
        if key not in self._by_key:
            is_taken = any(vehicle.name == stint.vehicle for vehicle in self.vehicles)
            self._by_key[key] = Vehicle(str(source.path) if is_taken else stint.vehicle, stint.profile)
            self.vehicles.append(self._by_key[key])
        self._by_key[key].add(len(self._extents), stint)
        start = self._spool.seek(0, os.SEEK_END)
        size = self._spool.write(msgspec.msgpack.encode(stint, enc_hook=float))
        self._extents.append((source, start, size))
        self.notes += [note for note in stint.notes if note not in self.notes]
        if site := stint.site:
            self.grid = self.grid or site.grid
            newest_s = (self._newest[1].map_updated_s or 0) if self._newest else 0
            if site.has_map and (site.map_updated_s or 0) >= newest_s:
                self._newest = source, site

    def load_map(self) -> None:
        """Only the one that is drawn is ever opened."""
        overrides = self.overrides
        path = overrides.map or (load_config(overrides.config).map if overrides.config else None)
        if path:
            self.mine = load_map(Path(path))
        elif self._newest and self._newest[1].map_files:
            if not all(source.is_recording for source, _, _ in self._extents):
                self.notes.append(
                    "The NMEA logs were not checked against edges or speed limits, because the map drawn "
                    "here came with a recording. Report on them separately, with --map."
                )
            try:
                self.mine = recorded_map(Recording(self._newest[0].path), self._newest[1].map_files)
            except InputError as error:
                self.notes.append(f"The plan is drawn without its map: {error}")
        else:
            self.notes.append("There was no map, so edges and speed limits are unknown. Give one with --map.")
        self.grid = self.mine.grid if self.mine else self.grid


@contextmanager
def read_fleet(
    sources: Sequence[Source], overrides: Overrides, tell: Callable[[str], None]
) -> Iterator[Fleet]:
    with tempfile.TemporaryFile() as spool:
        fleet = Fleet(overrides, spool)
        given, sources = len(sources), without_copies(sources)
        fleet.notes += _provenance(sources)
        if copies := given - len(sources):
            fleet.notes.append(f"Left out as copies of other recordings: {copies} of the {given} files.")
        with _readings(sources, overrides) as readings:
            for number, source in enumerate(sources, 1):
                tell(f"Reading {source.path} ({number} of {len(sources)})")
                stint, problem = next(readings)
                if stint and (stint.site or not problem):
                    fleet.add(source, stint)
                if problem:
                    fleet.notes.append(problem)
                    tell(problem)
        if not fleet.vehicles:
            raise InputError("None of the recordings could be read. Copy them from the vehicle again.")
        fleet.load_map()
        yield fleet


@contextmanager
def _readings(sources: Sequence[Source], overrides: Overrides) -> Iterator[Iterator[Reading]]:
    read = partial(read_source, overrides=overrides)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    processes = min(cores, len(sources), _MOST_PROCESSES)
    if processes < 2 or not _is_worth_sharing(sources, overrides):
        yield map(read, sources)
        return
    pool = ProcessPoolExecutor(processes, get_context("spawn"), _end_quietly_on_ctrl_c)
    try:
        yield pool.map(read, sources)
    finally:
        pool.shutdown(cancel_futures=True)


def _end_quietly_on_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _is_worth_sharing(sources: Sequence[Source], overrides: Overrides) -> bool:
    work_bytes = 0.0
    for source in sources:
        with suppress(InputError):  # Reading it will say what is wrong.
            is_quick = source.is_recording and not any(overrides) and Recording(source.path).has_journal()
            work_bytes += source.path.stat().st_size / (_JOURNAL_SAVING if is_quick else 1)
        if work_bytes >= _SHARED_FROM_BYTES:
            return all(each.path.is_file() for each in sources)  # Another process cannot read our pipe.
    return False


def _provenance(sources: Sequence[Source]) -> list[str]:
    """A reader must be able to tell what a driver was told from what was worked out afterwards."""
    logs = [source for source in sources if not source.is_recording]
    notes = []
    if logs:
        notes.append("Alerts for NMEA logs are what VirtualMine would have said, not what a driver heard.")
    if len(logs) > 1 and not logs[0].peers:
        notes.append("Each NMEA log was replayed alone. Add --together to find near misses between them.")
    return notes

"""Writing the recording on a thread of its own, and keeping old ones within the disk budget."""

import math
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

from virtualmine._guard.events import AlertEvent
from virtualmine._guard.recording.database import (
    SUFFIX,
    Recording,
    RecordingWriter,
    Step,
    recordings_in,
    settle,
)
from virtualmine._guard.recording.journal import Glimpse, Journal
from virtualmine._guard.step import Moment, Setup
from virtualmine._site.errors import InputError
from virtualmine._terrain.mine import MineMap

_COMMIT_S = 0.4
_GIVE_WAY_S = 0.01  # Two busy threads trade the interpreter at every numpy call, which delays the alarm.
_PAUSE_S = 0.0005  # Long enough for a waiting thread to wake.
_SLOW_S = 3.0
_PRUNE_S = 60.0
_BACKLOG_STEPS = 20_000  # Ten minutes or more. Beyond it, only alerts, commands and map changes are kept.
_BACKLOG_BYTES = 16_000_000  # Of the receiver's, which a flood would otherwise pile up.
_BACKLOG_MOMENTS = 500  # They are large, so behind a stuck disk only changes and one a second wait.
_BATCH_STEPS = 2_000
_SHIFT_S = 12 * 3600.0
_SHORTEST_RECORDING_S = 60.0


class _Entry(NamedTuple):
    setup: Setup  # A new one begins a new recording.
    step: Step
    events: list[AlertEvent]
    files: dict[str, Path]
    mine: MineMap | None
    moments: list[Moment]  # The recorder's thread turns these into the glimpses, once.
    glimpses: list[Glimpse]


class Recorder:
    def __init__(self, folder: Path, budget_bytes: int) -> None:
        self._folder = folder
        self._budget_bytes = budget_bytes
        self._backlog: deque[_Entry] = deque()
        self._writer: RecordingWriter | None = None
        self._setup: Setup | None = None
        self._journal = Journal()
        self._map_files: tuple[str, ...] = ()
        self._moment_s = -math.inf
        self._failed = False
        self._written_s = time.monotonic()
        self._pruned_s = -math.inf
        self._added_bytes = self._written_bytes = 0  # One for each thread, so neither needs a lock.
        self._begun: tuple[float, int] | None = (
            None  # When the recording first held its map, and its size then.
        )
        self._long: Setup | None = None
        self._closing = threading.Event()
        self.may_work = threading.Event()  # The alarm thread clears it for the length of each step.
        self.may_work.set()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    def add(
        self,
        setup: Setup,
        step: Step,
        events: list[AlertEvent],
        files: dict[str, Path],
        moments: Sequence[Moment] = (),
        mine: MineMap | None = None,
    ) -> None:
        """Never waits for the disk."""
        room = 2 if events or step.map or step.inputs.commands else 1
        waiting_bytes = self._added_bytes - self._written_bytes
        if len(self._backlog) < room * _BACKLOG_STEPS and waiting_bytes < room * _BACKLOG_BYTES:
            self._added_bytes += len(step.inputs.received)
            if len(self._backlog) < _BACKLOG_MOMENTS or events or step.inputs.now_s - self._moment_s >= 1:
                self._moment_s = step.inputs.now_s
            else:
                moments = ()
            self._backlog.append(_Entry(setup, step, events, files, mine, list(moments), []))

    def is_long(self, setup: Setup) -> bool:
        """Whether this setup's recording has lasted a shift, or grown by a fifth of the budget."""
        return setup is self._long

    @property
    def failing(self) -> bool:
        """The disk is full, broken or too slow."""
        return self._failed or time.monotonic() - self._written_s > _SLOW_S

    def close(self) -> None:
        self._closing.set()
        self._thread.join(5)

    def _run(self) -> None:
        closing = False
        while not closing:
            closing = self._closing.wait(_COMMIT_S)
            try:
                for _ in range(1 + len(self._backlog) // _BATCH_STEPS + closing):
                    self._write_batch()
                self._failed = False
                self._written_s = time.monotonic()
                self._measure()
            except (OSError, sqlite3.Error):
                self._failed = True
            if (
                time.monotonic() - self._pruned_s >= _PRUNE_S and not closing
            ):  # Above all when the disk is full.
                self._pruned_s = time.monotonic()
                with suppress(OSError):
                    prune(self._folder, self._budget_bytes, self._writer.path if self._writer else None)
        self._finish()

    def _write_batch(self) -> None:
        if not self._backlog:
            return
        setup = self._backlog[0].setup
        if setup is not self._setup or self._writer is None:
            self._finish()
            self._writer, self._setup = RecordingWriter(self._next_path(), setup), setup
            self._journal, self._map_files = Journal(), ()
        batch = list(
            takewhile(lambda entry: entry.setup is setup, islice(self._backlog.copy(), _BATCH_STEPS))
        )
        glimpses: list[Glimpse] = []
        for entry in batch:
            if len(batch) < _BATCH_STEPS:  # Once behind, catching up comes first.
                self._give_way(has_worked=bool(glimpses))
            if entry.step.map:
                self._map_files = entry.step.map.files
            glimpses = self._journal.see(entry.moments, entry.mine, self._map_files)
            entry.glimpses.extend(glimpses)
            entry.moments.clear()
        self._writer.append(
            [entry.step for entry in batch],
            [event for entry in batch for event in entry.events],
            {name: path for entry in batch for name, path in entry.files.items()},
            [glimpse for entry in batch for glimpse in entry.glimpses],
        )
        for _ in batch:
            self._written_bytes += len(self._backlog.popleft().step.inputs.received)

    def _give_way(self, has_worked: bool) -> None:
        """A thread that lets go of the interpreter only for moments, as shapely does, starves the others."""
        if has_worked or not self.may_work.is_set():
            self.may_work.wait(_GIVE_WAY_S)
            time.sleep(_PAUSE_S)

    def _next_path(self) -> Path:
        self._folder.mkdir(parents=True, exist_ok=True)
        for scratch in self._folder.glob(".*.part*"):
            scratch.unlink()
        serial = max((int(path.name[:6]) for path in recordings_in(self._folder)), default=0) + 1
        return self._folder / f"{serial:06}-{time.strftime('%Y%m%d-%H%M', time.gmtime())}{SUFFIX}"

    def _finish(self) -> None:
        if self._writer:
            if last := self._journal.end():
                with suppress(sqlite3.Error):
                    self._writer.append([], [], {}, last)
            with suppress(sqlite3.Error):  # Somebody is reading it; the next pruning settles it.
                self._writer.close()
            self._writer = self._begun = None

    def _measure(self) -> None:
        if self._writer:
            now_s, size = time.monotonic(), self._writer.path.stat().st_size
            begun_s, first_size = self._begun = self._begun or (now_s, size)
            is_large = size - first_size > self._budget_bytes / 5
            if now_s - begun_s >= (_SHORTEST_RECORDING_S if is_large else _SHIFT_S):
                self._long = self._setup


def prune(folder: Path, budget_bytes: int, current: Path | None) -> None:
    """Delete recordings until the rest fit: the oldest first, and those with a danger alert last."""
    older = [path for path in recordings_in(folder) if path != current]
    for path in older:
        if path.with_name(f"{path.name}-wal").exists():
            with suppress(sqlite3.Error):
                settle(path)
    excess = sum(path.stat().st_size for path in folder.glob(f"*{SUFFIX}*")) - budget_bytes
    for path in sorted(older, key=_has_incident) if excess > 0 else ():
        if excess <= 0:
            break
        for part in folder.glob(f"{path.name}*"):
            with suppress(PermissionError):  # Windows refuses while a report is reading it.
                size = part.stat().st_size
                part.unlink()
                excess -= size


def _has_incident(path: Path) -> bool:
    try:
        return Recording(path).has_incident()
    except InputError:
        return True  # What cannot be read may still be evidence.

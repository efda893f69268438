"""The recording file: an SQLite database of all that a guard was given, and the alerts that it raised."""

import hashlib
import os
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import astuple
from pathlib import Path
from urllib.parse import quote

import msgspec
from msgspec import Struct

from virtualmine._guard.events import AlertEvent
from virtualmine._guard.recording.journal import Glimpse
from virtualmine._guard.step import Inputs, Setup
from virtualmine._site.errors import InputError
from virtualmine._site.files import replacing

SUFFIX = ".vmrec"
VERSION = 2
_APPLICATION_ID = int.from_bytes(b"VMRC")
_BATCH_LIMIT_BYTES = 64_000_000
_PART_BYTES = 1 << 20
_JOURNAL_ENCODER = msgspec.msgpack.Encoder(enc_hook=float)  # NumPy has floats of its own.
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {VERSION};
BEGIN;
CREATE TABLE settings (json TEXT NOT NULL);
CREATE TABLE batches (steps BLOB NOT NULL);
CREATE TABLE files (name TEXT NOT NULL, part INTEGER NOT NULL, data BLOB NOT NULL, PRIMARY KEY (name, part));
CREATE TABLE alerts (time_of_day_s REAL, kind TEXT, level TEXT, target TEXT, distance_m REAL);
CREATE TABLE journal (glimpses BLOB NOT NULL);
COMMIT;
"""


class MapRecipe(Struct, frozen=True):
    """A map as the stored files that make it: a whole map, then patches in order."""

    revision: str
    files: tuple[str, ...]


class Step(Struct, frozen=True, omit_defaults=True):
    inputs: Inputs
    map: MapRecipe | None = None  # Took effect just before these inputs.


class RecordingWriter:
    def __init__(self, path: Path, setup: Setup) -> None:
        with replacing(path) as scratch, closing(sqlite3.connect(scratch)) as fresh:
            fresh.executescript(_SCHEMA)
            with fresh:
                fresh.execute("INSERT INTO settings VALUES (?)", [msgspec.json.encode(setup).decode()])
        self.path = path
        self._database = sqlite3.connect(path)
        # The log is folded in after every commit, because people copy the one file and leave its log behind.
        self._database.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 1;"
        )

    def append(
        self,
        steps: Sequence[Step],
        events: Sequence[AlertEvent],
        files: dict[str, Path],
        glimpses: Sequence[Glimpse] = (),
    ) -> None:
        """All of it is on the disk when this returns, or none of it."""
        with self._database as database:
            for name, path in files.items():
                stored = database.execute("SELECT 1 FROM files WHERE name = ?", [name]).fetchone()
                if not stored and path.exists():
                    with path.open("rb") as file:
                        parts = enumerate(iter(lambda: file.read(_PART_BYTES), b""))
                        database.executemany(
                            "INSERT INTO files VALUES (?, ?, ?)", ((name, *p) for p in parts)
                        )
            database.execute("INSERT INTO batches VALUES (?)", [zlib.compress(msgspec.msgpack.encode(steps))])
            database.executemany("INSERT INTO alerts VALUES (?, ?, ?, ?, ?)", map(astuple, events))
            if glimpses:
                packed = zlib.compress(_JOURNAL_ENCODER.encode(glimpses))  # Its checksum shows any damage.
                database.execute("INSERT INTO journal VALUES (?)", [packed])

    def close(self) -> None:
        self._database.close()
        settle(self.path)


def settle(path: Path) -> None:
    """Fold the write-ahead log in, so that the one file is the whole recording."""
    with closing(sqlite3.connect(path, timeout=0)) as database:
        database.execute("PRAGMA journal_mode = DELETE")


def recordings_in(folder: Path) -> list[Path]:
    """Oldest first, by serial number: a panel PC's clock cannot be trusted to order them."""
    return sorted(folder.glob(f"{'[0-9]' * 6}*{SUFFIX}"))


def find_recording(path: Path) -> Path | None:
    """The recording that a file or data folder stands for; None for any other kind of file."""
    if path.is_dir():
        found = recordings_in(path / "recordings") or recordings_in(path)
        if not found:
            raise InputError(f"{path}: no recordings here. Give the folder that `run --data` used.")
        return found[-1]
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return path if path.suffix == SUFFIX or file.read(16) == b"SQLite format 3\0" else None


class Recording:
    def __init__(self, path: Path) -> None:
        self.path = path
        with self._open() as database:
            if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                raise InputError(f"{path}: not a recording. Give an NMEA log or a *{SUFFIX} file.")
            self.version: int = database.execute("PRAGMA user_version").fetchone()[0]
            if self.version > VERSION:
                raise InputError(f"{path}: recorded by a newer VirtualMine. Upgrade to open it.")
            (settings,) = database.execute("SELECT json FROM settings").fetchone()
            self.setup = msgspec.json.decode(settings, type=Setup)

    def steps(self) -> Iterator[Step]:
        decoder = msgspec.msgpack.Decoder(list[Step])
        with self._open() as database:
            for (batch,) in database.execute("SELECT steps FROM batches ORDER BY rowid"):
                yield from decoder.decode(zlib.decompressobj().decompress(batch, _BATCH_LIMIT_BYTES))

    def events(self) -> list[AlertEvent]:
        """What the driver was told at the time."""
        with self._open() as database:
            rows = database.execute("SELECT * FROM alerts ORDER BY rowid").fetchall()
            return msgspec.convert(
                [dict(zip(AlertEvent.__annotations__, row, strict=True)) for row in rows], list[AlertEvent]
            )

    def has_journal(self) -> bool:
        with self._open() as database:
            has_table = database.execute("SELECT 1 FROM sqlite_master WHERE name = 'journal'").fetchone()
            return bool(has_table and database.execute("SELECT 1 FROM journal").fetchone())

    def journal(self) -> Iterator[Glimpse]:
        decoder = msgspec.msgpack.Decoder(list[Glimpse])
        with self._open() as database:
            for (glimpses,) in database.execute("SELECT glimpses FROM journal ORDER BY rowid"):
                yield from decoder.decode(zlib.decompressobj().decompress(glimpses, _BATCH_LIMIT_BYTES))

    def beginning(self) -> bytes:
        """A digest that every copy of this recording shares, even one that was taken before it ended."""
        with self._open() as database:
            first = database.execute("SELECT steps FROM batches ORDER BY rowid LIMIT 1").fetchone()
        glimpse = next(self.journal(), None) if self.has_journal() else None
        return hashlib.sha256(msgspec.msgpack.encode([self.setup, first, glimpse])).digest()

    def has_incident(self) -> bool:
        with self._open() as database:
            return bool(database.execute("SELECT 1 FROM alerts WHERE level = 'danger'").fetchone())

    def file(self, name: str) -> bytes:
        with self._open() as database:
            parts = database.execute("SELECT data FROM files WHERE name = ? ORDER BY part", [name])
            data = b"".join(part for (part,) in parts)
        if not data:
            raise InputError(f"{self.path}: its map could not be stored at the time. Give one with --map.")
        return data

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        # After a power cut SQLite has to write in order to recover; on read-only media it must not try.
        frozen = not os.access(self.path.parent, os.W_OK) and not Path(f"{self.path}-wal").exists()
        place = quote(os.fsencode(self.path.absolute().as_posix()), safe="/:")
        # SQLite takes no host in an address, so a Windows share stays in the path: file:////host/share.
        address = f"file://{'' if place[0] == '/' else '/'}{place}?{'immutable=1' if frozen else 'mode=rw'}"
        try:
            with closing(sqlite3.connect(address, uri=True)) as database:
                database.executescript("PRAGMA trusted_schema = OFF; PRAGMA query_only = ON;")
                yield database
        except (sqlite3.Error, zlib.error, msgspec.MsgspecError, TypeError, ValueError) as error:
            raise InputError(
                f"{self.path}: the recording is damaged ({error}). Copy it from the vehicle again."
            ) from error

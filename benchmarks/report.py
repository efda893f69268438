"""The report beside replaying the same recordings, on one core and on all, and its memory over many shifts.

It runs on Linux, and all of it is simulated. The long shifts repeat one recorded haul cycle's journal.
"""

import argparse
import datetime
import io
import math
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

from msgspec.structs import replace

import virtualmine
from tests.report.shift.shifts import TRUCK, drive_from, record, rush_the_edge, save_site
from tests.report.shift.weeks import write_shift
from virtualmine._cli import main as command
from virtualmine._guard.recording.database import Recording, RecordingWriter
from virtualmine._guard.recording.journal import Journal
from virtualmine._guard.recording.replay import open_log
from virtualmine._site.signals import Signals

FLEET = 5
# A process reads its own peak from /proc, because getrusage would include that of its parent.
MEASURED = """
import resource, sys
from virtualmine._cli import main
assert main(sys.argv[1:]) == 0
own_kb = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
print(max(own_kb, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))
"""


def haul_cycle():
    """Load, haul, turn, reverse to the edge, tip, and drive back."""
    out = drive_from(-40, 20).wait(60).reach(8, 1).go(146).reach(4, 1).go(math.pi * 14, 14).go(8).reach(0, 1)
    reverse_m = 200 - 4 - TRUCK.tyre_radius_m - 162
    tipped = out.wait(2).reach(-2, 0.5).go(reverse_m - 12).reach(0, 0.25).wait(30)
    return tipped.reach(8, 1).go(170).reach(4, 1).go(math.pi * 14, 14).reach(0, 1).wait(5), tipped.duration_s


def bus(tipped_s, seconds):
    loaded, body_up = 30 < seconds < tipped_s - 15, tipped_s - 25 < seconds < tipped_s - 5
    return {"signals": Signals(loaded=loaded, body_up=body_up, payload_kg=220_000.0 * loaded), "linked": True}


def cpu_s(work):
    """With that of any processes that it starts."""
    begun_s = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - begun_s


def in_rows_as_on_a_vehicle(recording, path, site):
    """The recorder commits often, so a real journal comes in many small rows."""
    writer = RecordingWriter(path, replace(recording.setup, name=path.stem))
    writer.append(list(recording.steps()), recording.events(), {"map": site})
    for glimpse in recording.journal():
        writer.append([], [], {}, [glimpse])
    writer.close()


def run_report(logs, out, cores=None):
    """Seconds on the clock, and the peak memory of its largest process in MB."""
    begun_s = time.monotonic()
    child = subprocess.run(
        [sys.executable, "-c", MEASURED, "report", *logs, "--out", out, "--csv", out.with_suffix(".csv")],
        capture_output=True,
        check=True,
        preexec_fn=cores and partial(os.sched_setaffinity, 0, cores),
    )
    return time.monotonic() - begun_s, int(child.stdout.split()[-1]) / 1024


def against_replay(folder, cycle, site, copies):
    logs = [str(folder / f"T{number}.vmrec") for number in range(copies)]
    for log in logs:
        in_rows_as_on_a_vehicle(Recording(cycle), Path(log), site)
    replay_s = cpu_s(lambda: virtualmine.replay(cycle)) * copies
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        command(["report", logs[0], "--out", str(folder / "warm.html")])
        report_s = cpu_s(lambda: command(["report", *logs, "--out", str(folder / "short.html")]))
    print(
        f"Replaying {copies} cycles {replay_s:.1f} s, their whole report {report_s:.2f} s: "
        f"{replay_s / report_s:.0f} times as fast"
    )
    replay = open_log(cycle)
    moments = list(replay)
    journal_s = cpu_s(lambda: Journal().see(moments, replay.mine, ()))
    print(f"Keeping the journal costs {journal_s * copies / replay_s:.1%} of running the checks")


def long_shifts(folder, cycle, site, hours):
    chance = random.Random(1)
    calm = list(Recording(cycle).journal())
    rushes = [
        list(Recording(record(folder / f"rush{short_m}.vmrec", rush_the_edge(short_m), site)).journal())
        for short_m in (6, 3, -3)
    ]

    def cycle_for(boldness, number):
        if chance.random() < boldness:
            return chance.choices(rushes, (6, 3, 0.3))[0]
        return [*calm, replace(calm[-1], now_s=calm[-1].now_s + chance.uniform(0, 90), state=None)]

    first = datetime.datetime(2026, 6, 10, 6)
    return [
        write_shift(
            folder / f"shift-{number:03}.vmrec",
            f"T{number % FLEET + 11}",
            site,
            first + datetime.timedelta(hours=12 * (number // FLEET)),
            hours,
            partial(cycle_for, 0.03 if number % FLEET == 2 else 0.005),
        )
        for number in range(100)
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, default=12, help="the length of each shift")
    parser.add_argument("--cycles", type=int, default=30, help="recordings to set beside replaying")
    parser.add_argument("--keep", type=Path, help="save the page of 100 shifts here")
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        site = save_site(folder / "site.vmap")
        drive, tipped_s = haul_cycle()
        cycle = record(folder / "cycle.vmrec", drive, site, also=partial(bus, tipped_s))
        against_replay(folder, cycle, site, flags.cycles)
        shifts, page = long_shifts(folder, cycle, site, flags.hours), folder / "page.html"
        _, ten_mb = run_report(shifts[:10], page)
        all_s, hundred_mb = run_report(shifts, page)
        if flags.keep:
            shutil.copy(page, flags.keep)
        print(
            f"Peak memory: 10 shifts {ten_mb:.0f} MB, 100 shifts {hundred_mb:.0f} MB: "
            f"{hundred_mb / ten_mb:.2f} times"
        )
        print(f"100 shifts of {flags.hours:g} h: {all_s:.0f} s, a page of {page.stat().st_size / 1e6:.1f} MB")
        cores = os.sched_getaffinity(0)
        one_s, _ = run_report(shifts, page, {min(cores)})
        print(f"On one core {one_s:.0f} s, so {len(cores)} cores are {one_s / all_s:.2f} times as fast")


if __name__ == "__main__":
    main()

"""From a large map's file to its picture, and from a Topo patch to the picture, each beside a build.

    xvfb-run -a -s "-screen 0 1920x1080x24" python -m benchmarks.maps [--find-edges]

A patch takes the way that it does in a truck: the guard's worker writes the new map, the guard loads and
prepares it, and the window loads and draws it. Times are processor time over all threads and processes.
Builds and patches are medians of three.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.scene import build, cpu_s, frame, new_view, row, scan, show_file, situation, wait_until
from virtualmine._guard.maps.cache import MapCache
from virtualmine._safety.ground.prepared import prepare
from virtualmine._screen.qt_start import application
from virtualmine._sim import route as plan
from virtualmine._sim.demo_mine import demo_map
from virtualmine._terrain.store.patch import Patch, encode_patch

LIFT_M, RUNS = 0.3, 3
STEPS = (
    "the worker writes the map",
    "the guard puts it in force",
    "the window draws it",
    "and where no worker is ready, its start",
)


def drives():
    """Points a metre apart: up the haul road and down again, and out over the edge of the survey."""
    lanes = np.vstack([plan.haul_road(7.0), plan.haul_road(-7.0)[::-1]]) + plan.ORIGIN
    track = lanes[:: round(1 / plan.STEP_M)]
    points = np.column_stack([track, demo_map().surface.heights(track) + LIFT_M])
    (_, south_m, _), (east_m, _, _) = demo_map().surface.bounds
    start = east_m - 50, south_m + 200, demo_map().surface.height(east_m - 50, south_m + 200)
    outwards = start + np.arange(100)[:, None] * (1, 0, 0)
    return {"100 m": points[200:300], "100 m off the map": outwards, "2 km": points[:2000]}


def started_worker_s(cache):
    """What the worker's start took. The guard has it start while the driver is still surveying."""
    cache.expect_patch(True)
    (worker,) = psutil.Process().children()
    before_s = None
    while (used_s := sum(worker.cpu_times()[:2])) != before_s or worker.status() != psutil.STATUS_SLEEPING:
        before_s = used_s
        time.sleep(0.5)
    return used_s


def children_s(work, *arguments):
    before_s = sum(os.times()[2:4])
    return cpu_s(work, *arguments) + sum(os.times()[2:4]) - before_s


def patch_steps_s(folder, points, site, view):
    cache, path = MapCache(folder, str(site)), site.with_name("topo.patch")
    path.write_bytes(encode_patch(Patch(points=points, reach_m=3.0)))
    files = cache.source(site).name, path.name
    cache.add_patch(path.name, path)
    prepare(cache.load(files[:1]))
    start_s = started_worker_s(cache)
    steps_s = (
        children_s(cache.build, files) - start_s,
        cpu_s(lambda: prepare(cache.load(files))),
        cpu_s(show_file, view, cache.result(files), view.is_ready),
    )
    show_file(view, site, view.is_ready)
    return sum(steps_s), *steps_s, start_s


def measure_patch(name, points, site, view, build_s):
    runs = [patch_steps_s(site.with_name(f"{name} {run}"), points, site, view) for run in range(RUNS)]
    total_s, *steps_s = np.median(runs, axis=0)
    row(f"A Topo drive of {name}, to the picture", f"{total_s:.2f} s", f"{total_s / build_s:.2f}", "<= 0.2")
    for step, step_s in zip(STEPS, steps_s, strict=True):
        row(f"  {step}", f"{step_s:.2f} s", f"{step_s / build_s:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=1_000_000, help="each gives two triangles")
    parser.add_argument("--find-edges", action="store_true", help="give the map found berms too")
    options = parser.parse_args()
    application()
    points, view = scan(demo_map(), options.points), new_view()
    frame(view, situation(200, 50))
    row("", "processor time", "builds", "target")
    with tempfile.TemporaryDirectory() as folder:
        site = Path(folder) / "site.vmap"
        build(points[:: len(points) // 1000], site, options.find_edges)  # Imports are not what is measured.
        build_s = np.median([cpu_s(build, points, site, options.find_edges) for _ in range(RUNS)])
        row(f"Building the site from {len(points):,} points", f"{build_s:.2f} s")
        first_s = cpu_s(show_file, view, site, lambda: view.shows_ground)
        row("From its file to the first picture", f"{first_s:.2f} s", f"{first_s / build_s:.2f}", "<= 1")
        whole_s = first_s + cpu_s(wait_until, view.is_ready)
        row("  and to full detail everywhere", f"{whole_s:.2f} s", f"{whole_s / build_s:.2f}")
        for name, track in drives().items():
            measure_patch(name, track, site, view, build_s)
    view.shutdown()


if __name__ == "__main__":
    main()

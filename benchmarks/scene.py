"""The cost of a frame and of a parked window, each beside its baseline.

    xvfb-run -a -s "-screen 0 1920x1080x24" python -m benchmarks.scene

The large site is the simulated demo mine as a scanner would give it, so both are driven on the same road.
Processor time counts all threads. The two sides of each ratio are taken in turn.
"""

import argparse
import math
import tempfile
import time
from pathlib import Path

import numpy as np
import pyvista as pv
from msgspec.structs import replace
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import QApplication, QLabel

from virtualmine._cab.window import CabWindow
from virtualmine._gnss.fix import Fix
from virtualmine._guard.situation import MapStatus, Situation
from virtualmine._safety.assessment import Assessment, Neighbour, Pose
from virtualmine._scene.render import opengl
from virtualmine._scene.view import SceneView
from virtualmine._screen.qt_start import application
from virtualmine._sim import route as plan
from virtualmine._sim.demo_mine import demo_map
from virtualmine._site.config import Config
from virtualmine._site.vehicles import load_profile
from virtualmine._terrain.edges.finding import find_edges
from virtualmine._terrain.mine import make_map
from virtualmine._terrain.store.vmap import load_map, save_map
from virtualmine._terrain.surface.triangulate import triangulate

PARTS = ("frames", "window")
SIZE_PX = (1280, 800)
SPEED_MPS = 8.0
# Both cover the same 160 m. The ground in view is chosen afresh every few metres, so leaps cost more.
PACES = {"driving at 30 frames a second": SPEED_MPS / 30, "leaping 4 m a frame": 4.0}
FIX = Fix(time_of_day_s=0, latitude_deg=0, longitude_deg=0, quality=4, error_m=0.05)
TRUCK, PICKUP = load_profile("cat-793"), load_profile("pickup")


def scan(mine, count):
    side = math.isqrt(count)
    low, high = mine.surface.bounds[:, :2]
    random = np.random.default_rng(0)
    xy = np.stack(np.meshgrid(*np.linspace(low + 1, high - 1, side).T), axis=-1).reshape(-1, 2)
    xy += random.uniform(-0.3, 0.3, xy.shape) * (high - low) / side
    levels_m = np.nan_to_num(mine.surface.heights(xy), nan=plan.RIM_M)
    return np.column_stack([xy, levels_m + random.normal(0, 0.02, len(xy))])


def build(points, path, with_edges=False):
    """What `map build` does once it has read the points."""
    demo, surface = demo_map(), triangulate(points)
    berms = (*demo.berms, *(find_edges(surface) if with_edges else ()))
    save_map(make_map(surface, demo.grid, demo.interval_m, berms, demo.roads, demo.zones), path)


def times_s(work, *arguments):
    """Processor time, and time on the clock."""
    started_s = time.perf_counter()
    return cpu_s(work, *arguments), time.perf_counter() - started_s


def cpu_s(work, *arguments):
    started_s = time.process_time()
    work(*arguments)
    return time.process_time() - started_s


def on_road(along_m, uphill):
    lane = (plan.haul_road(7.0) if uphill else plan.haul_road(-7.0)[::-1]) + plan.ORIGIN
    first = round(along_m / plan.STEP_M) % (len(lane) - 200)
    xy = lane[first : first + 200 : 16]
    path = np.column_stack([xy, demo_map().surface.heights(xy)])
    (east, north, level), ahead = path[0].tolist(), path[1] - path[0]
    heading_rad = math.atan2(ahead[1], ahead[0])
    pose = Pose(
        easting_m=east, northing_m=north, elevation_m=level, heading_rad=heading_rad, speed_mps=SPEED_MPS
    )
    return pose, tuple(map(tuple, path.tolist()))


def situation(along_m, vehicles):
    """Ours and the others, spread along both lanes of the haul road."""
    pose, path = on_road(along_m, uphill=True)
    road_m = len(plan.haul_road()) * plan.STEP_M - 50
    others = []
    for number in range(1, vehicles):
        theirs, their_path = on_road(along_m + road_m * number / vehicles, uphill=number % 2 == 0)
        apart_m = math.hypot(theirs.easting_m - pose.easting_m, theirs.northing_m - pose.northing_m)
        body = (TRUCK if number % 3 else PICKUP).body
        others.append(
            Neighbour(
                name=f"Unit {number}", body=body, pose=theirs, age_s=0.1, distance_m=apart_m, path=their_path
            )
        )
    now = Assessment(level="clear", pose=pose, path=path, bubble_m=46, neighbours=tuple(others))
    return Situation(name="Truck", profile=TRUCK, assessment=now, fix=FIX)


def new_view():
    view = SceneView()
    view.resize(*SIZE_PX)
    view.show()
    wait_until(view.windowHandle().isExposed)
    return view


def wait_until(condition):
    while not condition():
        time.sleep(0.02)
        QApplication.processEvents()


def show_file(view, path, until):
    view.set_map(load_map(path))
    wait_until(until)
    view.repaint()


def frame(view, now):
    """From a new situation to the window's pixels."""
    drawn = view.frames_drawn
    view.show_situation(now)
    view.settle()
    view.repaint()
    assert view.frames_drawn == drawn + 1


class Empty:
    """A PyVista frame with nothing in it, brought to a Qt window. PyVista multisamples unless told not to."""

    def __init__(self, samples):
        self.plotter = pv.Plotter(off_screen=True, window_size=SIZE_PX)
        if samples is not None:
            self.plotter.render_window.SetMultiSamples(samples)
        self.plotter.show(auto_close=False)
        self.label = QLabel()
        self.label.resize(*SIZE_PX)
        self.label.show()

    def frame(self):
        self.plotter.render()
        pixels = np.ascontiguousarray(self.plotter.screenshot(return_img=True))
        self.label.setPixmap(QPixmap.fromImage(QImage(pixels.data, *SIZE_PX, QImage.Format.Format_RGB888)))
        self.label.repaint()

    def close(self):
        self.plotter.close()
        self.label.close()


class Feed:
    """A situation five times a second. Parked, it differs only by the time and the receiver's noise."""

    def __init__(self, status, moving):
        random = np.random.default_rng(0)
        self.situations = []
        for step in range(60):
            now = situation(200 + moving * step * SPEED_MPS / 5, 4)
            seen = now.assessment
            if not moving:
                pose = replace(
                    seen.pose, speed_mps=0.0, easting_m=seen.pose.easting_m + random.normal(0, 0.02)
                )
                others = tuple(replace(n, pose=replace(n.pose, speed_mps=0.0)) for n in seen.neighbours)
                seen = replace(seen, pose=pose, neighbours=others)
            self.situations.append(replace(now, assessment=replace(seen, time_of_day_s=step / 5), map=status))
        self.started_s = time.monotonic()

    def latest(self):
        return self.situations[int((time.monotonic() - self.started_s) * 5) % len(self.situations)]

    def send(self, command):
        """Nothing is pressed."""


def idle(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(seconds * 1000), loop.quit)
    loop.exec()


def window_share(status, moving):
    """Of one core, for the whole cab window; and the frames that it drew each second."""
    feed = Feed(status, moving)
    window = CabWindow(feed, Config())
    window.resize(*SIZE_PX)
    window.start()
    wait_until(window.is_drawn)
    feed.started_s = time.monotonic()
    idle(4)  # The self-test ends, and the camera comes to rest.
    drawn, share = window.scene.frames_drawn, cpu_s(idle, 6) / 6
    per_second = (window.scene.frames_drawn - drawn) / 6
    window.close()
    return share, per_second


def row(name, figure, ratio="", target=""):
    print(f"{name:56}{figure:>22}{ratio:>8}  {target}", flush=True)


def measure_frames(demo_path, site_path):
    demo_view, view, plain, stock = new_view(), new_view(), Empty(samples=0), Empty(samples=None)
    show_file(demo_view, demo_path, demo_view.is_ready)
    show_file(view, site_path, view.is_ready)
    for pace, step_m in PACES.items():
        rounds = [
            (
                times_s(plain.frame),
                times_s(stock.frame),
                times_s(frame, demo_view, few),
                times_s(frame, view, many),
            )
            for few, many in [(situation(at, 4), situation(at, 50)) for at in 200 + np.arange(0, 160, step_m)]
        ]
        for title, means_s in zip(
            ("Processor time", "On the clock"), np.mean(rounds[2:], axis=0).T, strict=True
        ):
            plain_ms, stock_ms, demo_ms, site_ms = 1000 * means_s
            row(f"{title}, {pace}", "")
            row("  an empty PyVista frame in Qt", f"{stock_ms:.1f} ms")
            row("    the same without multisampling", f"{plain_ms:.1f} ms")
            row(
                "  a chase frame of the demo mine",
                f"{demo_ms:.1f} ms",
                f"{demo_ms / stock_ms:.2f}",
                "<= 1.3 empty",
            )
            row("    beside the frame without multisampling", "", f"{demo_ms / plain_ms:.2f}")
            row(
                "  the site, with 50 vehicles",
                f"{site_ms:.1f} ms",
                f"{site_ms / demo_ms:.2f}",
                "<= 1.25 demo",
            )
    demo_view.shutdown()
    view.shutdown()
    for each in (demo_view, view, plain, stock):
        each.close()


def measure_window(demo_path):
    status = MapStatus(path=str(demo_path), revision=demo_map().revision)
    (driving, fps), (parked, parked_fps) = (window_share(status, moving) for moving in (True, False))
    row("The window while driving", f"{driving:.0%}, {fps:.0f} frames/s", "", "aim for 30 frames/s")
    figure = f"{parked:.1%}, {parked_fps:.0f} frames/s"
    row("The window while parked", figure, f"{parked / driving:.3f}", "< 0.1")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--points", type=int, default=1_000_000, help="each gives two triangles")
    options = parser.parse_args()
    application()
    row(f"{opengl.renderer()}, {SIZE_PX[0]} x {SIZE_PX[1]}", "measured", "ratio", "target")
    with tempfile.TemporaryDirectory() as folder:
        demo_path, site_path = Path(folder) / "demo.vmap", Path(folder) / "site.vmap"
        save_map(demo_map(), demo_path)
        if "frames" in options.parts:
            build(scan(demo_map(), options.points), site_path)
            measure_frames(demo_path, site_path)
        if "window" in options.parts:
            measure_window(demo_path)


if __name__ == "__main__":
    main()

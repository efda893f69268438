"""`run --headless` as a process, fed through pseudo-terminals."""

import json
import os
import random
import resource
import signal
import socket
import subprocess

import numpy as np
import psutil
import pytest

import virtualmine
from tests.guard.rig import at_the_edge, drive, epochs, until
from virtualmine._gnss.logs import read_fixes
from virtualmine._guard.recording.database import Recording, recordings_in
from virtualmine._site.grid import Grid, projection_for


@pytest.fixture
def guard(launch, tmp_path):
    def run(cable, *flags, data="data", **options):
        running = launch(
            "run", "--headless", "--json", "--port", cable.path, "--data", tmp_path / data, *flags, **options
        )
        running.said(": connected")
        return running

    return run


def test_the_real_drive_alarms_at_a_berm_across_its_route_live_and_in_replay(
    shared_data, tmp_path, cli, cable, guard
):
    log = shared_data / "nmea/drives/f9k-rtk-town-0214.nmea"
    fixes = list(read_fixes(log))
    to_grid = projection_for(Grid("EPSG:32610")).to_grid
    route = np.array([(*to_grid(f.latitude_deg, f.longitude_deg), f.altitude_m or 0) for f in fixes])
    index = next(i for i in range(200, len(fixes)) if (fixes[i].speed_mps or 0) > 10)
    along = route[index + 1] - route[index - 1]
    across = np.array([-along[1], along[0], 0]) * 15 / np.hypot(*along[:2])
    low, high = route.min(axis=0) - 100, route.max(axis=0) + 100
    corners = [f"{e},{n},{route[index, 2]}" for e in (low[0], high[0]) for n in (low[1], high[1])]
    (tmp_path / "ground.csv").write_text("\n".join(["easting,northing,elevation", *corners]))
    ends = ["across,{},{},{}".format(*end) for end in (route[index] - across, route[index] + across)]
    (tmp_path / "berms.csv").write_text("\n".join(["name,easting,northing,elevation", *ends]))
    town = tmp_path / "town.vmap"
    flags = ["--berms", tmp_path / "berms.csv", "--crs", "EPSG:32610", "--out", town]
    assert cli("map", "build", tmp_path / "ground.csv", *flags).returncode == 0
    replayed = [vars(a) for a in virtualmine.replay(log, map=town, vehicle="pickup") if a.kind == "berm"]
    danger = next(alert for alert in replayed if alert["level"] == "danger")
    assert 2 < fixes[index].time_of_day_s - danger["time_of_day_s"] < 10
    assert replayed[-1]["level"] == "clear"

    running = guard(cable, "--map", town, "--vehicle", "pickup", "--mute")
    # Whole epochs at a time, so that a pause on a busy machine never falls inside one.
    cable.play([b"$GNRMC" + epoch for epoch in log.read_bytes().split(b"$GNRMC")[1:]], 0.002)
    running.alerted("berm", "clear", times=sum(alert["level"] == "clear" for alert in replayed))
    assert running.stop() == 0
    assert [event for event in running.events if event["kind"] == "berm"] == replayed
    assert [vars(alert) for alert in virtualmine.replay(tmp_path / "data")] == running.events


def test_two_copies_alarm_on_each_other_over_tcp_and_find_each_other_again(site, cables, guard):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    truck_cable, pickup_cable = cables(), cables()
    common = ["--map", site, "--mute"]
    truck = guard(truck_cable, *common, "--connect", address)
    for attempt in (1, 2):
        pickup = guard(
            pickup_cable, *common, "--vehicle", "pickup", "--name", f"LV{attempt}", "--listen", address
        )
        truck.said(f"Peer LV{attempt}: up")
        from_s = 36_000 + 100 * attempt
        towards = epochs(drive(-60, 40 * attempt).go(60), from_s=from_s)
        oncoming = epochs(drive(70, 40 * attempt, 180).go(60), "pickup", from_s=from_s)
        for ours, theirs in zip(towards, oncoming, strict=True):
            pickup_cable.play([theirs], 0.03)
            truck_cable.play([ours], 0.03)
        assert pickup.alerted("vehicle", "danger")["target"].startswith("truck-")
        until(lambda n=attempt: any((e["target"], e["level"]) == (f"LV{n}", "danger") for e in truck.events))
        pickup.process.kill()
        pickup.process.wait()


def test_an_unplugged_receiver_is_a_fault_until_it_is_back(site, cable, guard):
    running = guard(cable, "--map", site, "--mute")
    assert running.alerted("no_fix", "fault")["time_of_day_s"] is None
    chunks = epochs(drive(-150).go(100))
    cable.play(chunks[:20], 0.01)
    running.alerted("no_fix", "clear")
    cable.unplug()
    running.alerted("no_fix", "fault", times=2)
    cable.plug()
    until(lambda: sum(": connected" in line for line in running.news) == 2)
    cable.play(chunks[40:], 0.01)
    assert running.alerted("no_fix", "clear", times=2)["time_of_day_s"] == 36_008


def test_a_full_disk_is_a_fault_and_the_alarms_go_on(site, cable, guard, tmp_path):
    running = guard(cable, "--map", site, "--mute")
    process = psutil.Process(running.process.pid)
    process.rlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))  # Every write now fails.
    running.alerted("disk", "fault")
    cable.play(epochs(at_the_edge()), 0.005)
    running.alerted("berm", "danger")
    process.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    running.alerted("disk", "clear")
    assert running.stop() == 0
    assert [vars(alert) for alert in virtualmine.replay(tmp_path / "data")] == running.events


def test_a_data_folder_that_cannot_be_made_does_not_stop_the_alarms(site, cable, guard, tmp_path):
    (tmp_path / "file").touch()
    running = guard(cable, "--map", site, "--mute", data="file/data")
    cable.play(epochs(at_the_edge()), 0.005)
    running.alerted("berm", "danger")
    assert running.alerted("disk", "fault")


def test_stepping_the_system_clock_changes_no_alert(site, cable, guard, tmp_path):
    files = subprocess.run(["dpkg", "-L", "libfaketime"], capture_output=True, text=True).stdout.split()
    library = next((name for name in files if name.endswith("libfaketimeMT.so.1")), None)
    if not library:
        pytest.skip("libfaketime is not installed")
    clock = tmp_path / "clock"
    clock.write_text("+0")
    faked = {"LD_PRELOAD": library, "FAKETIME_TIMESTAMP_FILE": str(clock), "FAKETIME_NO_CACHE": "1"}
    environment = (
        os.environ | faked | {"FAKETIME_DONT_FAKE_MONOTONIC": "1", "FAKETIME_FORCE_MONOTONIC_FIX": "0"}
    )
    # Under libfaketime, time.sleep raises EINVAL.
    sleep = "import threading, time; time.sleep = threading.Event().wait; "
    launcher = ["-c", sleep + "from virtualmine._cli import main; main()"]
    running = guard(cable, "--map", site, "--mute", env=environment, launcher=launcher)
    chunks = epochs(at_the_edge())
    for first, offset in zip(range(0, len(chunks), 50), ["-20y", "+5y", "-1h", "+1d"], strict=True):
        (tmp_path / "next").write_text(offset)
        (tmp_path / "next").replace(clock)
        cable.play(chunks[first : first + 50], 0.01)
    running.alerted("berm", "clear")
    running.stop()
    (tmp_path / "log").write_bytes(b"".join(chunks))
    expected = [vars(alert) for alert in virtualmine.replay(tmp_path / "log", map=site)]
    assert [event for event in running.events if 36_000 < (event["time_of_day_s"] or 0) < 36_036] == expected


def test_the_heading_survives_a_power_cut(site, cable, guard, tmp_path):
    arrival = drive(135, heading_deg=180, speed_mps=4).go(15).reach(0, 1).wait(4)
    running = guard(cable, "--map", site, "--mute")
    chunks = epochs(arrival.wait(60), two_antennas=False)
    cable.play(chunks[:60])
    for chunk in chunks[60:]:
        cable.play([chunk], 0.05)
        if (json.loads((tmp_path / "data/state.json").read_text())["pose"] or {}).get("heading_rad"):
            break
    running.process.kill()
    running.process.wait()

    running = guard(cable, "--map", site, "--mute")
    backing = drive(112, heading_deg=180, speed_mps=0).wait(2).reach(-2, 1).go(34)
    cable.play(epochs(backing, two_antennas=False, from_s=40_000), 0.005)
    assert running.alerted("berm", "danger")["distance_m"] < 20
    assert "no_heading" not in {event["kind"] for event in running.events}


@pytest.mark.parametrize(
    ("spoil", "stop"),
    [
        ("r, w = os.pipe(); os.write(w, bytes(65536)); os.dup2(w, 1)", signal.SIGTERM),
        ("w = os.open('/dev/full', os.O_WRONLY); os.dup2(w, 1); os.dup2(w, 2)", signal.SIGHUP),
        ("r, w = os.pipe(); os.close(r); os.dup2(w, 2); sys.stdout = None", signal.SIGINT),
    ],
    ids=["never read", "full", "closed"],
)
def test_output_that_goes_nowhere_neither_holds_nor_ends_the_guard(site, tmp_path, launch, spoil, stop):
    spoil += "; signal.signal(signal.SIGHUP, signal.SIG_DFL)"  # The tests may run under nohup.
    launcher = ["-c", f"import os, signal, sys; {spoil}; from virtualmine._cli import main; sys.exit(main())"]
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = f"socket://127.0.0.1:{server.getsockname()[1]}"
        flags = ["--headless", "--mute", "--port", port, "--map", site, "--data", tmp_path]
        running = launch("run", *flags, launcher=launcher)
        server.settimeout(60)
        with server.accept()[0] as line:
            line.sendall(b"".join(epochs(at_the_edge())))
            until(lambda: any(alert.level == "danger" for alert in recorded(tmp_path)))
            running.process.send_signal(stop)
            assert running.process.wait(60) == 0
    assert [path.suffix for path in (tmp_path / "recordings").iterdir()] == [".vmrec"]


def recorded(folder):
    paths = recordings_in(folder / "recordings")
    return Recording(paths[-1]).events() if paths else []


def test_a_flood_of_noise_is_a_lost_fix_that_fills_neither_memory_nor_disk(site, tmp_path, launch):
    chunks, noise = epochs(at_the_edge()), random.Random(1).randbytes(1 << 20)
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = f"socket://127.0.0.1:{server.getsockname()[1]}"
        running = launch(
            "run", "--headless", "--json", "--mute", "--port", port, "--map", site, "--data", tmp_path
        )
        server.settimeout(60)
        with server.accept()[0] as line:
            line.sendall(b"".join(chunks[:10]))
            sent_bytes = 0
            while sent_bytes < 30e6 or not running.lines:
                line.sendall(noise)
                sent_bytes += len(noise)
            assert psutil.Process(running.process.pid).memory_info().rss < 250e6
            line.sendall(b"".join(chunks[20:]))
            running.alerted("berm", "clear")
            assert running.stop() == 0
    assert (running.events[0]["kind"], running.events[0]["level"]) == ("no_fix", "fault")
    assert sum(path.stat().st_size for path in (tmp_path / "recordings").iterdir()) < sent_bytes / 5
    assert [vars(alert) for alert in virtualmine.replay(tmp_path)] == running.events


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "--port"),
        (["--port", "tty", "--map", "missing.vmap"], "missing.vmap"),
        (["--port", "tty", "--baud", "5"], "--baud"),
        (["--port", "tty", "--config", "missing.toml"], "missing.toml"),
        (["--port", "tty", "--listen", "nonsense:port"], "nonsense"),
    ],
)
def test_a_mistake_is_one_message(cli, tmp_path, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    result = cli("run", "--headless", "--mute", *flags)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert words in result.stderr

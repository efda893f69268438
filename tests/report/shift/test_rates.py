import datetime
import shutil
import sqlite3
from contextlib import closing

import pytest
from msgspec.structs import replace

from tests.report.shift.shifts import TRUCK, drive_from, record, rush_the_edge, tip
from tests.report.shift.weeks import write_shift
from virtualmine._guard.recording.database import Recording
from virtualmine._report.shift.fleet import Part
from virtualmine._report.shift.gathering import Stint, gather
from virtualmine._report.shift.rates import find_rates
from virtualmine._report.shift.times import SiteClock
from virtualmine._safety.assessment import Alert

NO_FIX = Alert(key="no_fix", kind="no_fix", level="fault")


def test_rates_find_the_vehicle_the_hour_the_week_and_the_cycle(report, site, tmp_path):
    def quarter_hour(name, drive):
        glimpses = list(Recording(record(tmp_path / name, drive, site)).journal())
        return [*glimpses, replace(glimpses[-1], now_s=900.0, state=None)]

    rush, calm = quarter_hour("rush.vmrec", rush_the_edge(6)), quarter_hour("calm.vmrec", tip(4))
    sunday = datetime.datetime(2026, 6, 14, 15)  # 23:00 in Perth, so its second hour is in the next week.
    page, rows = report(
        write_shift(tmp_path / "a.vmrec", "Calm", site, sunday, 2, lambda number: calm),
        write_shift(
            tmp_path / "b.vmrec", "Bold", site, sunday, 2, lambda n: rush if n in (0, 4, 5, 6) else calm
        ),
        "--timezone",
        "Australia/Perth",
    )
    assert "The fleet had 100.0 in each hundred hours" in page.text
    vehicles = page.text[page.text.index("Per 100 h") :]
    assert vehicles.index("Bold") < vehicles.index("4 200.0") < vehicles.index("Calm")
    assert "Bold 4 0 100.0" in page.text  # The place.
    assert "150 00 01" in page.text and "22 50 23" in page.text  # The hours.
    assert "2026-06-08 50.0 1 0 2 h 00 min" in page.text and "2026-06-15 150.0 +100.0 3 0" in page.text
    assert "Calm 0 8 – 15 min 00 s" in page.text  # noqa: RUF001
    assert sum(row["event"] == "tip" for row in rows) == 12


def test_the_wait_for_the_first_fix_counts_in_its_own_hours_and_week(site, tmp_path):
    glimpses = list(Recording(record(tmp_path / "tip.vmrec", tip(4), site)).journal())
    first = glimpses[0]
    waiting = replace(first.state, date=None, has_fix=False, level="fault", alerts=(NO_FIX,))
    dead = [replace(first, now_s=-5400.0, time_of_day_s=None, spot=None, state=waiting)]
    monday = [
        replace(
            each, time_of_day_s=1800 + each.now_s, state=each.state and replace(each.state, date="2026-06-15")
        )
        for each in glimpses
    ]
    stint = Stint("T12", TRUCK.name, TRUCK.body, is_recording=True, muted=False)
    gather(dead + monday, stint)
    hours, weeks = find_rates([Part(0, None, None, stint)], [], SiteClock())
    assert [round(hours[hour].unprotected_s) for hour in (22, 23, 0)] == [0, 3600, 1800]
    assert [(str(day), round(week.unprotected_s)) for day, week in weeks] == [
        ("2026-06-08", 3600),
        ("2026-06-15", 1800),
    ]
    assert sum(week.running_s for _, week in weeks) == pytest.approx(stint.times.running_s)


def test_a_copy_of_a_recording_does_not_add_to_the_hours(report, site, tmp_path):
    whole = record(tmp_path / "friday" / "shift.vmrec", rush_the_edge(6), site)
    early = shutil.copy(whole, tmp_path / "taken-early.vmrec")
    with closing(sqlite3.connect(whole)) as database, database:
        database.execute("INSERT INTO files VALUES ('later patch', 0, zeroblob(100000))")
    other = record(tmp_path / "other.vmrec", rush_the_edge(3), site)
    page, rows = report(early, whole, other)
    assert {row["recording"] for row in rows if row["event"] != "shift"} == {str(whole), str(other)}
    assert "copies of other recordings: 1 of the 3 files" in page.text


@pytest.mark.parametrize(("away_m", "dangers"), [(0, 1), (8, 2)])
def test_one_stay_at_an_edge_is_one_danger_however_long_the_pause(report, site, tmp_path, away_m, dangers):
    drive = drive_from(176 - TRUCK.tyre_radius_m - 1.2, 60, heading_deg=180).wait(1)
    drive = drive.reach(-2.5, 0.5).go(24 - 2 * 6.25).reach(0, 0.5).wait(30)
    if away_m:
        drive = drive.reach(2, 1).go(away_m - 4).reach(0, 1).wait(2)
    drive = drive.reach(-1, 1).go(away_m).reach(0, 1).wait(2)
    _, rows = report(record(tmp_path / "tip.vmrec", drive, site))
    alerts = [row for row in rows if row["level"] == "danger"]
    assert len(alerts) >= 2 and len({row["meeting"] for row in alerts}) == dangers

"""The checks that the vehicle's own signals feed, and the plan's dig areas and tips."""

import dataclasses

import numpy as np
import pytest
from msgspec.structs import replace

from tests.safety import scenes as do
from tests.safety.cab import EXACT, TWIN, alone, keys, levels, monitor_on
from tests.safety.stage import DATUM_M, ORIGIN
from virtualmine._safety.ground.prepared import prepare
from virtualmine._safety.monitor import Monitor
from virtualmine._sim.drive import start
from virtualmine._site.config import SafetyConfig
from virtualmine._site.signals import Signals
from virtualmine._terrain.features import Destination, DigArea

RAMP = ((-500, -50), (500, 50))


def drive_with(scene, monitor=None, **signals):
    monitor = monitor or monitor_on(scene)
    return [
        monitor.step(fix.time_of_day_s, fix, signals=Signals(**signals), linked=True)
        for fix in TWIN.fixes(scene)
    ]


def box(west_m, east_m):
    corners = [(west_m, -30), (east_m, -30), (east_m, 30), (west_m, 30)]
    return np.array(corners) + np.array([ORIGIN.real, ORIGIN.imag])


def planned(scene, *tips):
    areas = (
        DigArea("upper", box(10, 40), DATUM_M + 10, "waste"),
        DigArea("ore", box(10, 40), DATUM_M - 4, "mill"),
        DigArea("lower", box(10, 40), DATUM_M - 19, "waste"),
    )
    mine = dataclasses.replace(EXACT.mine(scene), dig_areas=areas, destinations=tips)
    return Monitor("own", scene.actors[0].profile, SafetyConfig(), prepare(mine))


@pytest.mark.parametrize(("gear", "has_tip"), [("reverse", True), ("neutral", False), (None, False)])
def test_reverse_opens_tip_assist_before_the_truck_moves(gear, has_tip):
    seen = drive_with(alone(start(-20, 0, 180).wait(1), berms=(do.EDGE,)), gear=gear)[-1]
    assert (seen.reversing, seen.tip is not None) == (has_tip, has_tip)


@pytest.mark.parametrize(
    ("gear", "gain_mps2", "is_rolling"),
    [(None, 0.8, True), (None, 0.25, False), ("reverse", 0.8, False), ("forward", 0.25, True)],
)
def test_rolling_back_is_told_from_reversing_down_a_ramp(gear, gain_mps2, is_rolling):
    scene = alone(start(0, 0).wait(2).reach(-1.8, gain_mps2).wait(1), levels=RAMP)
    assert ("danger" in levels(drive_with(scene, gear=gear), "rolling_back")) == is_rolling


@pytest.mark.parametrize(("profile", "is_rolling"), [(do.TRUCK, True), (do.PICKUP, False)])
def test_in_reverse_gear_only_more_than_its_own_top_speed_is_rolling(profile, is_rolling):
    scene = alone(
        start(0, 0).wait(2).reach(-6, 1).wait(1), replace(profile, max_reverse_mps=None), levels=RAMP
    )
    assert ("danger" in levels(drive_with(scene, gear="reverse"), "rolling_back")) == is_rolling


def test_a_truck_may_pull_forward_with_the_body_up_but_not_drive_off():
    seen = drive_with(alone(start(0, 0).wait(1).reach(1.5, 0.5).go(50)), body_up=True, gear="forward")
    assert keys(seen[40]) == [] and levels(seen, "body_up") == ["caution", "danger"]


def test_a_shovel_sees_its_area_its_destination_and_the_cut():
    scene = alone(start(0, 0).wait(1), replace(do.SHOVEL, kind="shovel"))
    dig = drive_with(scene, planned(scene))[-1].dig
    assert (dig.area, dig.destination, dig.cut_m) == ("ore", "mill", pytest.approx(4, abs=0.05))


@pytest.mark.parametrize(("tip", "expected"), [("mill", []), ("waste", ["caution", "clear"])])
def test_a_loaded_truck_is_told_where_to_go_and_warned_at_the_wrong_tip(tip, expected):
    loading = start(0, 0, 180).wait(21).reach(8, 1).go(80).reach(0, 1).wait(1)
    scene = alone(loading.reach(-1.5, 0.5).go(10).reach(0, 0.5).wait(13))
    seen = drive_with(scene, planned(scene, Destination(tip, box(-170, -100))))
    assert [seen[at].destination for at in (50, 150, -1)] == ["", "mill", ""]
    assert levels(seen, "wrong_tip") == expected

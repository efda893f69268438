"""The bubble, berm levels, stop lines, tip assist and zones."""

import dataclasses
import math

import numpy as np
import pytest
from msgspec.structs import replace

from tests.safety import scenes as do
from tests.safety.cab import EXACT, TWIN, alone, keys, levels, monitor_on, play
from tests.safety.stage import ORIGIN
from virtualmine._safety.alerts.table import words
from virtualmine._safety.ground.prepared import prepare
from virtualmine._sim.drive import start
from virtualmine._terrain.features import Zone

BODY_RADIUS_M = math.hypot(13.4, 8.5) / 2


def last(scene, stage=TWIN, **options):
    return play(monitor_on(scene, **options), stage.fixes(scene))[-1]


def square(name, kind, west_m, east_m, **rules):
    corners = [(west_m, -50), (east_m, -50), (east_m, 50), (west_m, 50)]
    return Zone(name, kind, np.array(corners) + np.array([ORIGIN.real, ORIGIN.imag]), **rules)


@pytest.mark.parametrize(
    ("speed_mps", "grade", "ground", "deceleration_mps2"),
    [
        (10, 0, "dry", 1.8),
        (10, -0.08, "dry", 1.018),
        (10, 0.08, "dry", 2.582),
        (-3, 0.08, "dry", 1.018),
        (10, 0, "wet", 1.35),
        (10, 0, "slippery", 0.9),
        (5, -0.15, "slippery", 0.3),
    ],
)
def test_the_bubble_is_body_plus_error_plus_stopping_distance(speed_mps, grade, ground, deceleration_mps2):
    scene = alone(start(0, 0, 0, speed_mps).wait(3), levels=((-500, -500 * grade), (500, 500 * grade)))
    seen = last(scene, dataclasses.replace(TWIN, stated_error_m=0.7), rule="bubble", ground=ground)
    stopping_m = abs(speed_mps) * (2.5 + 0.2) + speed_mps**2 / (2 * deceleration_mps2)
    assert seen.stopping_m == pytest.approx(stopping_m, rel=0.01)
    assert seen.bubble_m == pytest.approx(BODY_RADIUS_M + 0.7 + seen.stopping_m)


def test_load_and_ground_can_be_changed_on_the_move():
    scene = alone(start(0, 0, 0, 10).wait(3), replace(do.TRUCK, empty_braking_mps2=2.5))
    monitor = monitor_on(scene)
    now_s = play(monitor, EXACT.fixes(scene))[-1].time_of_day_s
    monitor.set_loaded(False)
    monitor.set_ground("slippery")
    seen = monitor.step(now_s)
    assert (seen.loaded, seen.ground) == (False, "slippery")
    assert seen.stopping_m == pytest.approx(27 + 100 / 2.5, rel=0.01)


@pytest.mark.parametrize(
    ("berm", "level"), [((2.7 + 7.8j, 2.7 + 50j), "danger"), ((2.7 + 8.1j, 2.7 + 50j), "clear")]
)
def test_the_bubble_touches_the_end_of_a_berm(berm, level):
    assert last(alone(start(0, 0).wait(1), berms=(berm,)), rule="bubble").level == level


@pytest.mark.parametrize("rule", ["path", "bubble"])
def test_the_distance_is_from_tyre_to_line(rule):
    (alert,) = last(alone(start(-40, 0, 0, 5).go(20), berms=(do.EDGE,)), EXACT, rule=rule).alerts
    assert alert.distance_m == pytest.approx(20 - 5.9 - 1.75, abs=0.02)
    assert words(alert) == "STOP: edge ahead, 12 m" and alert.bearing_rad == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("rule", ["path", "bubble"])
@pytest.mark.parametrize(
    "surface",
    [((-500, 0), (-3, 0)), ((-500, 0), (-90, 0)), ((40, 70), (500, 70))],
    ids=["just off", "far off", "elsewhere"],
)
def test_a_berm_off_the_surface_still_guards(surface, rule):
    scene = alone(start(-40, 0, 0, 5).go(20), berms=(do.EDGE,), levels=surface)
    seen = last(scene, rule=rule)
    assert seen.level == "danger" and ("off_map" in keys(seen)) == (surface[1][0] != -3)


def test_a_berm_on_the_bench_above_does_not_touch_the_bubble():
    scene = alone(
        start(-5, 0, 90).wait(1), berms=((2 - 50j, 2 + 50j),), levels=((-99, 0), (0, 0), (1, 15), (99, 15))
    )
    assert [one.target for one in last(scene, rule="bubble").alerts] == ["wall"]


def test_a_truck_too_fast_for_a_mapped_switchback_is_warned_before_it():
    drive = start(-50, -7, 0, do.kmh(50)).go(175)
    assert last(do.road(do.bend(22, 180), do.Actor(do.TRUCK, drive))).level == "danger"


def test_a_road_drawn_in_pieces_is_followed_across_the_join():
    scene = do.passing_in_bend(35, 100, 90, side=-1)
    (centre,) = scene.roads
    assert EXACT.dangers_s(dataclasses.replace(scene, roads=(centre[:31], centre[:29:-1]))) == []


def test_a_bend_needs_no_mapped_road():
    assert EXACT.dangers_s(dataclasses.replace(do.passing_in_bend(35, 100, 90, side=-1), roads=())) == []


def test_a_new_map_moves_the_edge():
    scene = alone(start(-40, 0, 0, 5).go(40), berms=(do.EDGE,))
    monitor, fixes = monitor_on(scene), EXACT.fixes(scene)
    assert play(monitor, fixes[:20])[-1].level == "danger"
    monitor.set_map(prepare(EXACT.mine(dataclasses.replace(scene, berms=((90 - 50j, 90 + 50j),)))))
    assert play(monitor, fixes[20:])[-1].level == "clear"


@pytest.mark.parametrize(
    ("berm", "set_back_m"), [({}, 0), ({"stand_off_m": 2}, 2), ({"stand_off_m": 1, "ground": "soft"}, 14.4)]
)
def test_tip_assist_counts_down_to_the_stop_line(berm, set_back_m):
    scene = alone(start(-set_back_m - 1.75 - 40, 0, 180, -1).go(40), berms=(do.EDGE,))
    seen = play(monitor_on(scene, berm=berm), TWIN.fixes(scene))
    far, near, nearer, end = (seen[at].tip for at in (5, 150, 175, -1))
    assert far is None and near.berm == "berm 0"
    assert [near.distance_m, nearer.distance_m, end.distance_m] == pytest.approx([10, 5, 0], abs=0.05)
    assert near.beep_period_s > nearer.beep_period_s and not nearer.stop and end.stop
    assert [point[0] - ORIGIN.real for point in end.stop_line] == pytest.approx([-set_back_m] * 7, abs=0.01)
    assert levels(seen, "berm") == ["danger"]
    assert 2.3 < next(one.tip.distance_m for one in seen if one.level == "danger") < 4
    assert seen[-1].alerts[0].distance_m == pytest.approx(set_back_m, abs=0.05)


@pytest.mark.parametrize("berm", [{}, {"stand_off_m": 2}])
def test_a_driver_who_creeps_back_until_stop_gets_no_danger(berm):
    creep = start(-14, 0, 180, -0.5)
    seen = play(monitor_on(scene := alone(creep.go(12), berms=(do.EDGE,)), berm=berm), TWIN.fixes(scene))
    stop_s = next(at / 5 for at, one in enumerate(seen) if one.tip and one.tip.stop)
    obeyed = alone(creep.wait(stop_s + 0.6).reach(0, 0.6).wait(3), berms=(do.EDGE,))
    seen = play(monitor_on(obeyed, berm=berm), TWIN.fixes(obeyed))
    assert {key for one in seen for key in keys(one)} == {"tip", "tip_stop"}
    assert all(one.tip.stop and keys(one)[0] == "tip_stop" for one in seen[round(stop_s * 5) :])


def test_tip_assist_measures_the_nearer_tyre_and_the_skew():
    tip = last(alone(do.ending_at(start(0, 0, 190, -1).go(9), -10), berms=(do.EDGE,))).tip
    assert math.degrees(tip.skew_rad) == pytest.approx(10, abs=0.5)
    assert tip.distance_m == pytest.approx(10 - 1.75 - 3.2 * math.sin(math.radians(10)), abs=0.05)


def test_tip_assist_stays_silently_while_tipping_and_goes_on_driving_off():
    scene = do.tipping()
    seen = play(monitor_on(scene), EXACT.fixes(scene))
    resting = seen[-70]
    assert resting.tip.distance_m == pytest.approx(3, abs=0.1) and resting.tip.beep_period_s is None
    assert resting.sound == "none" and resting.alerts[0].distance_m == resting.tip.distance_m
    assert seen[-1].tip is None and seen[-1].level == "clear"


def test_a_fix_good_enough_to_haul_may_be_too_poor_to_tip():
    scene = do.tipping()
    seen = play(monitor_on(scene), dataclasses.replace(TWIN, stated_error_m=1.5).fixes(scene))
    assert keys(seen[-70]) == ["poor_fix_for_tip", "tip"] and keys(seen[5]) == keys(seen[-1]) == []


def test_a_no_go_area_warns_on_the_way_in_and_stays_red_inside():
    scene = alone(start(-80, 0, 0, 5).go(220), zones=(square("blast", "no_go", 0, 100),))
    seen = play(monitor_on(scene), EXACT.fixes(scene))
    assert levels(seen, "no_go") == ["caution", "danger", "clear"]
    assert words(seen[130].alerts[0]) == "STOP: keep out of blast"


def test_the_lowest_speed_limit_holds():
    zones = (
        square("pit", "speed_limit", -500, 500, speed_limit_mps=12),
        square("gate", "speed_limit", 0, 50, speed_limit_mps=25 / 3.6),
    )
    scene = alone(start(-50, 0, 0, 10).go(150), zones=zones)
    seen = play(monitor_on(scene), EXACT.fixes(scene))
    assert levels(seen, "speeding") == ["caution", "clear"] and seen[0].speed_limit_mps == 12
    assert words(seen[35].alerts[0]) == "Slow down: limit 25 km/h"


@pytest.mark.parametrize(
    ("rules", "is_quiet"),
    [
        ({"pairs": (("pickup", "truck"),)}, True),
        ({"pairs": (("truck", "dozer"),)}, False),
        ({"pairs": (("truck", "pickup"),), "speed_limit_mps": 0.5}, False),
    ],
)
def test_a_work_area_lets_only_its_pairs_work_close_and_only_slowly(rules, is_quiet):
    truck = do.Actor(do.TRUCK, do.ending_at(start(0, 0, 0, 1.5).go(20).reach(0, 0.3), 0).wait(3))
    scene = do.Scene(
        (truck, do.Actor(do.PICKUP, start(12.6, 0))), zones=(square("bay", "work_area", -99, 99, **rules),)
    )
    assert ({seen.level for _, (seen,) in TWIN.watch(scene)} == {"clear"}) == is_quiet


def test_a_work_area_hides_no_collision():
    zone = square("bay", "work_area", -99, 99, pairs=(("truck", "pickup"),))
    assert TWIN.dangers_s(dataclasses.replace(do.reversing_into(5), zones=(zone,)))


def test_a_berm_does_not_hide_the_no_go_area_behind_it_from_a_dozer_at_work():
    zones = square("tip", "work_area", -99, 99), square("blast", "no_go", 1, 40)
    drive, dozer = start(-30, 0, 0, 2).go(22), replace(do.DOZER, kind="dozer")
    scenes = (alone(drive, dozer, berms=berms, zones=zones) for berms in ((), (do.EDGE,)))
    bare, behind_a_berm = ([keys(one) for one in play(monitor_on(s), TWIN.fixes(s))] for s in scenes)
    assert behind_a_berm == bare and ["no_go_danger"] in bare

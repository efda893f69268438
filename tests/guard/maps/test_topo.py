from msgspec.structs import replace

from virtualmine._gnss.fix import Fix
from virtualmine._guard.maps.topo import Topo
from virtualmine._guard.situation import Situation
from virtualmine._safety.assessment import Assessment
from virtualmine._site.grid import Grid
from virtualmine._site.vehicles import load_profile


def test_standing_still_adds_no_point_that_would_keep_undo_from_the_patch():
    now = Situation(
        name="D1", profile=load_profile("dozer"), assessment=Assessment(), grid=Grid("EPSG:32612")
    )
    fix = Fix(time_of_day_s=0, latitude_deg=33, longitude_deg=-111, altitude_m=1500, quality=4, error_m=0.02)
    topo = Topo([])
    topo.on = True
    assert len(topo.observe(fix, now)) == 1
    topo.forget(1)
    assert topo.observe(fix, now) == []
    assert len(topo.observe(replace(fix, latitude_deg=33.00002), now)) == 1

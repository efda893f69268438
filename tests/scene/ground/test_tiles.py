import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from tests.scene.quarry import ORIGIN, grid_surface
from virtualmine._scene.camera.lens import Camera, Lookout
from virtualmine._scene.ground.landscape import build_landscape
from virtualmine._scene.ground.relief import build_relief
from virtualmine._scene.ground.sketch import sketch_of
from virtualmine._scene.ground.thinning import thinned
from virtualmine._scene.ground.tile_tree import Budget
from virtualmine._scene.ground.tiling import Tiling
from virtualmine._scene.render.buffers import Mesh, join
from virtualmine._scene.render.patchwork import gathered
from virtualmine._site.grid import Grid
from virtualmine._terrain.features import Berm, Road
from virtualmine._terrain.mine import make_map
from virtualmine._terrain.store.patch import Patch, apply_patch
from virtualmine._terrain.store.vmap import load_map, save_map, undo, update_map
from virtualmine._terrain.surface.tin import Surface
from virtualmine._terrain.surface.topology import compact, weld

SIDE_M = 240


@pytest.fixture(scope="module")
def pit():
    x, y = np.meshgrid(*[np.arange(SIDE_M + 1.0)] * 2)
    bench = np.hypot(x - 120, y - 120) / 30
    surface = grid_surface(np.dstack([x, y, 10 * (np.floor(bench) + np.minimum(bench % 1 * 3, 1))]) + ORIGIN)
    return surface, Tiling(surface).build(build_relief(surface))


def camera(distance_m, focal_px):
    return Camera(
        tuple(ORIGIN + np.array([60, 60, 30])),
        0.7,
        math.pi / 2,
        distance_m,
        focal_px,
        (640, 400),
        (1280, 800),
    )


def drawn_by(tiles, camera, most_triangles):
    floors, walls = tiles.chosen(Lookout(camera), Budget(most_triangles))
    return join(gathered(floors + walls))


@pytest.mark.parametrize("most_triangles", [4000, 20_000, 50_000])
def test_mixed_levels_keep_to_the_budget_and_the_ground_and_leave_no_crack(pit, most_triangles):
    surface, tiles = pit
    drawn = drawn_by(tiles, camera(250, 400), most_triangles)
    assert len(drawn.triangles) <= most_triangles < len(surface.triangles)
    assert np.nanquantile(np.abs(surface.heights(drawn.points) - drawn.points[:, 2]), 0.95) < 1.5

    places, same = np.unique(drawn.points.round(4), axis=0, return_inverse=True)
    corners = same.ravel()[drawn.triangles]
    sides = np.sort(np.stack([corners, np.roll(corners, 1, axis=1)], axis=-1).reshape(-1, 2))
    sides, uses = np.unique(sides, axis=0, return_counts=True)
    loose = places[sides[uses % 2 == 1]][..., :2] - ORIGIN[:2]
    assert (np.abs(loose - SIDE_M / 2).max(axis=-1) > SIDE_M / 2 - 10).all()  # Only the survey's own rim.


def test_close_up_only_what_is_in_view_is_drawn_and_it_is_exact(pit):
    surface, tiles = pit
    drawn = drawn_by(tiles, camera(40, 1500), 40_000)
    assert len(drawn.triangles) < len(surface.triangles) / 4
    near = np.random.default_rng(0).uniform(52, 68, (200, 2)) + ORIGIN[:2]
    assert Surface(drawn.points, drawn.triangles).heights(near) == pytest.approx(surface.heights(near))


@pytest.mark.parametrize("east_m", [0, 4000, 9000])
def test_ground_too_small_to_show_in_a_coarse_tile_is_drawn_from_near_by(east_m):
    x, y = np.meshgrid(*[np.arange(40.0, 81)] * 2)
    pads = [grid_surface(np.dstack([x + at_m, y, 30 + 0 * x]) + ORIGIN) for at_m in (0, 4000, 9000)]
    surface = weld(np.concatenate([pad.faces() for pad in pads]))
    near = camera(150, 1500)
    near = replace(near, target=tuple(near.target + np.array([east_m, 0, 0])))
    drawn = drawn_by(Tiling(surface).build(build_relief(surface)), near, 22_000)
    assert Surface(drawn.points, drawn.triangles).height(*near.target[:2]) == pytest.approx(near.target[2])


def test_what_is_chosen_for_one_camera_fills_the_view_of_each_that_it_is_said_to_cover(pit):
    surface, tiles = pit
    random, middles = np.random.default_rng(0), surface.faces().mean(axis=1)
    first = replace(camera(50, 1500), pitch_rad=0.6)
    lookout, drawn = Lookout(first), drawn_by(tiles, first, 10**6)
    assert len(drawn.triangles) < len(surface.triangles) / 2
    moved = [
        replace(
            first,
            target=tuple(first.target + random.uniform(-2, 2, 3)),
            yaw_rad=first.yaw_rad + random.uniform(-0.04, 0.04),
            pitch_rad=first.pitch_rad + random.uniform(-0.04, 0.04),
        )
        for _ in range(60)
    ]
    covered = list(filter(lookout.covers, moved))
    assert 5 < len(covered) < 50
    is_drawn = np.isfinite(Surface(drawn.points, drawn.triangles).heights(middles))
    for each in covered:
        pixels = each.project(middles)[0]
        assert is_drawn[((pixels > 0) & (pixels < each.size_px)).all(axis=1)].all()


def test_a_patch_redoes_only_its_own_tiles_and_gives_what_a_fresh_start_does():
    x, y = np.meshgrid(*[np.arange(0, 600, 4.0)] * 2)
    mine = make_map(
        grid_surface(np.dstack([x, y, 9 * np.sin(x / 40) + y / 30]) + ORIGIN), Grid("EPSG:32633"), 5
    )
    track = np.column_stack([np.linspace(280, 330, 50), np.full(50, 100)]) + ORIGIN[:2]
    patched = apply_patch(
        mine, Patch(points=np.column_stack([track, mine.surface.heights(track) + 2]), reach_m=3)
    )
    before = build_landscape(mine, None, lambda: None)
    after, fresh = (build_landscape(patched, previous, lambda: None) for previous in (before, None))

    assert 0 < len(set(after.tiles.all) - set(before.tiles.all)) <= len(before.tiles.all) / 3
    for tiles in zip(after.tiles.all, fresh.tiles.all, strict=True):
        kept, made = (np.sort(join([part.mesh for part in tile.skin]).points, axis=0) for tile in tiles)
        assert kept == pytest.approx(made, abs=1e-3)
    assert np.allclose(after.relief.heights, fresh.relief.heights, equal_nan=True)
    assert (
        np.abs(after.paint.astype(int) - fresh.paint).max()
        <= 1
        < np.abs(after.paint.astype(int) - before.paint).max()
    )


def test_a_patch_that_spreads_the_map_keeps_its_far_tiles_and_shows_the_new_ground():
    x, y = np.meshgrid(*[np.arange(0, 600, 4.0)] * 2)
    road = Road("haul", np.array([(20, 300, 0), (580, 300, 0)]) + ORIGIN, 20)
    mine = make_map(grid_surface(np.dstack([x, y, y / 30]) + ORIGIN), Grid("EPSG:32633"), 5, roads=[road])
    shown = first = build_landscape(mine, None, lambda: None)
    for start, end in [((590, 90, 3), (670, 90, 3)), ((9, 6, 0), (-40, -50, 0))]:
        track = np.linspace(start, end, 60) + ORIGIN
        mine = apply_patch(mine, Patch(points=track, reach_m=4))
        shown = build_landscape(mine, shown, lambda: None)
        assert shown.relief.heights_at(track) == pytest.approx(track[:, 2], abs=0.1)
    assert len(set(shown.tiles.all) & set(first.tiles.all)) > len(first.tiles.all) / 2
    assert sum(len(t.piece.triangles) for t in shown.tiles.all if not t.children) == len(
        mine.surface.triangles
    )
    places = np.array([(300, 300), (300, 315)]) + ORIGIN[:2]
    assert shown.relief.heights_at(places) == pytest.approx(first.relief.heights_at(places))
    assert shown.paint[..., 3].take(shown.relief._cells(*places.T)).tolist() == [255, 0]


def test_revisions_read_from_a_file_are_drawn_whole_without_looking_at_every_face(tmp_path):
    x, y = np.meshgrid(*[np.arange(0, 600, 2.0)] * 2)
    ground = grid_surface(np.dstack([x, y, 9 * np.sin(x / 40) + y / 30]) + ORIGIN)
    is_hole = (np.abs(ground.faces()[:, 0, :2] - ORIGIN[:2] - (150, 450)) < 70).all(axis=1)
    ground = compact(ground.vertices, ground.triangles[~is_hole])
    save_map(make_map(ground, Grid("EPSG:32633"), 5), path := tmp_path / "site.vmap")
    shown = build_landscape(load_map(path), None, lambda: None)
    # Across tiles, over that again, an island in the hole, and out from the hole's rim.
    drives = [(280, 100, 380, 130), (300, 60, 310, 160), (130, 440, 170, 460), (60, 400, 120, 420)]
    tracks = [np.linspace((*drive[:2], 30), (*drive[2:], 31), 60) + ORIGIN for drive in drives]
    patches = [*(Patch(points=track, reach_m=3) for track in tracks), Patch(berms=[Berm("new", tracks[0])])]
    for change in [*(partial(update_map, path, patch) for patch in patches), *[partial(undo, path)] * 3]:
        change()
        mine = load_map(path)
        assert len(Tiling(mine.surface, shown.tiles)._surface.triangles) < len(mine.surface.triangles) / 2
        shown = build_landscape(mine, shown, lambda: None)
        fresh = Tiling(mine.surface).build(shown.relief)
        assert [tile.digest for tile in shown.tiles.all] == [tile.digest for tile in fresh.all]
        assert np.allclose(shown.relief.heights, build_relief(mine.surface).heights, equal_nan=True)


@pytest.mark.parametrize("site_m", [600, 30_000])
def test_a_path_lies_on_its_road_however_large_the_site(site_m):
    x, y = np.meshgrid([0, 290, 300, 320, 330, site_m], [0, 100.0])
    ground = grid_surface(np.dstack([x, y, np.interp(x, [290, 300, 320, 330], [0, 15, 15, 30])]) + ORIGIN)
    landscape = build_landscape(make_map(ground, Grid("EPSG:32633"), 5), None, lambda: None)
    lane = np.array([[[305, 50, 0], [315, 50, 0]]]) + ORIGIN
    assert landscape.levels_under(lane) == pytest.approx(np.full((1, 2), ORIGIN[2] + 15), abs=0.01)


@pytest.mark.parametrize(("axes", "normal", "most"), [((0, 1, 2), (0, 0, 1), 0.3), ((0, 2, 1), (0, 1, 0), 1)])
def test_thinning_a_floor_or_an_upright_face_leaves_no_hole(axes, normal, most):
    x, y = np.meshgrid(*[np.arange(41.0)] * 2)
    plane = grid_surface(np.dstack([x, y, 0 * x]))
    points = plane.vertices[:, axes] + ORIGIN
    thin = thinned(Mesh(points, plane.triangles, {"normal": np.tile(normal, (len(points), 1))}), 1.0)
    assert len(thin.triangles) <= most * len(plane.triangles)
    left = Surface((thin.points - ORIGIN)[:, axes], thin.triangles)
    assert np.isfinite(left.heights(np.random.default_rng(0).uniform(0, 40, (2000, 2)))).all()


def test_a_sketch_is_exact_round_the_focus_and_covers_the_rest(pit):
    surface = pit[0]
    sketch = sketch_of(surface, build_relief(surface, cells_across=64), ORIGIN + np.array([40, 40, 0]))
    near, anywhere = (np.random.default_rng(0).uniform(10, far, (300, 2)) + ORIGIN[:2] for far in (90, 230))
    assert len(sketch.triangles) < 0.6 * len(surface.triangles)
    assert sketch.heights(near) == pytest.approx(surface.heights(near))
    assert sketch.heights(anywhere) == pytest.approx(surface.heights(anywhere), abs=4)


def test_a_heap_of_faces_in_one_place_still_ends():
    surface = Surface(np.array([[0, 0, 0], [9, 0, 0], [0, 9, 1]]) + ORIGIN, np.tile([0, 1, 2], (5000, 1)))
    tiles = Tiling(surface).build(build_relief(surface))
    assert len(drawn_by(tiles, camera(400, 800), 40_000).triangles) == 5000

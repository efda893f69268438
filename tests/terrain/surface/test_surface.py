import matplotlib.tri
import numpy as np
import pytest

from tests.terrain.surveys import ORIGIN, lattice, levels, scatter, shots
from virtualmine._terrain.store.container import opened
from virtualmine._terrain.store.tiles import read_surface, write_tiles
from virtualmine._terrain.surface import topology
from virtualmine._terrain.surface.sampling import rasterise
from virtualmine._terrain.surface.tin import Surface
from virtualmine._terrain.surface.triangulate import triangulate, weld


@pytest.fixture(scope="module")
def mixed():
    """A dense scan inside a sparse survey."""
    return triangulate(shots(np.vstack([scatter(500, 400, 60), scatter(10, 10, 3000) + 200])), fill_gaps=True)


def test_heights_agree_with_matplotlib(mixed):
    places = np.vstack([scatter(600, 500, 3000, seed=1) - 50, scatter(12, 12, 1000, seed=2) + 199])
    mesh = matplotlib.tri.Triangulation(*(mixed.vertices[:, :2] - ORIGIN).T, mixed.triangles)
    expected = matplotlib.tri.LinearTriInterpolator(mesh, mixed.vertices[:, 2])(*places.T).filled(np.nan)
    assert 500 < np.isnan(expected).sum() < 2000
    np.testing.assert_allclose(levels(mixed, places), expected, atol=1e-6)
    one_by_one = [mixed.height(*place) for place in places[::8] + ORIGIN]
    np.testing.assert_allclose(np.array(one_by_one, float), expected[::8], atol=1e-6)


def test_every_vertex_is_on_the_surface_at_its_own_level(mixed):
    np.testing.assert_allclose(mixed.heights(mixed.vertices[:, :2]), mixed.vertices[:, 2], atol=1e-6)
    for east, north, level in mixed.vertices[::50]:
        assert mixed.height(east, north) == pytest.approx(level, abs=1e-6)


def test_a_raster_holds_the_heights_at_its_cell_centres(mixed):
    for surface, cell_m in ((mixed, 3.7), (triangulate(shots(lattice(300, 300, 10) - 9)), 2.0)):
        raster = rasterise(surface, ORIGIN[0] - 20, ORIGIN[1] + 380, cell_m, (120, 130))
        row, column = np.indices(raster.shape).reshape(2, -1) + 0.5
        expected = levels(surface, np.column_stack([column * cell_m - 20, 380 - row * cell_m]))
        np.testing.assert_allclose(raster.ravel(), expected, atol=1e-5)


def test_the_highest_face_is_the_ground_however_it_is_wound():
    low, high = [(0, 0, 1), (9, 0, 1), (0, 9, 1)], [(0, 0, 5), (0, 9, 5), (9, 0, 5)]
    upright = [(0, 0, 0), (9, 9, 0), (9, 9, 99)]
    surface = weld(np.array([low, high, upright], float))
    assert surface.height(2, 2) == surface.heights([[2, 2]])[0] == 5
    assert surface.plan_area_m2 == 81


@pytest.mark.parametrize("east", [np.nan, np.inf, -1e300, 0.0])
def test_nowhere_is_off_the_surface(mixed, east):
    assert mixed.height(east, 5.0) is None
    assert np.isnan(mixed.heights([[east, 5.0]])).all()


def test_an_empty_surface_has_no_ground():
    empty = Surface(np.empty((0, 3)), np.empty((0, 3), np.int32))
    empty.prepare()
    assert empty.height(0, 0) is None
    assert empty.plan_area_m2 == 0
    assert empty.heights(np.empty((0, 2))).shape == (0,)


def test_a_large_map_is_indexed_as_it_is_looked_at_and_gives_the_same_ground(tmp_path):
    whole = triangulate(shots(scatter(400, 300, 40_000)))
    with opened(tmp_path / "tiles", new=True) as file:
        read = read_surface(file, write_tiles(file, whole, 5))[0]
    assert read.height(*ORIGIN + 50) == pytest.approx(whole.height(*ORIGIN + 50))
    assert 0 < read.tree._is_indexed.mean() < 0.2
    places = np.vstack([scatter(440, 340, 20_000, seed=1) - 20 + ORIGIN, whole.vertices[::7, :2]])
    np.testing.assert_allclose(read.heights(places), whole.heights(places), atol=1e-9)
    np.testing.assert_array_equal(read.bounds, [whole.vertices.min(axis=0), whole.vertices.max(axis=0)])


def test_rows_are_told_apart_although_their_hashes_differ_only_in_the_last_bits(monkeypatch):
    monkeypatch.setattr(topology, "row_hashes", lambda columns: columns[0].astype(np.uint64))
    kept, place = topology.distinct_rows(np.array([[3.0], [1], [3], [2], [1], [3]]))
    assert (kept.tolist(), place.tolist()) == ([3, 4, 5], [2, 1, 2, 0, 1, 2])

"""A surface and its contours in tiles, so that an update reads and writes only the ground near it."""

import struct
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated

import numpy as np
from msgspec import Meta, Struct, structs

from virtualmine._site.arrays import Floats
from virtualmine._terrain.limits import FURTHEST_M, check_coordinates
from virtualmine._terrain.store.container import Block, DamageError, MapFile
from virtualmine._terrain.surface.boxes import Parts, triangle_order
from virtualmine._terrain.surface.contours import Strands, check_contour_size, join, segments
from virtualmine._terrain.surface.tin import Surface
from virtualmine._terrain.surface.topology import among, distinct_rows, row_hashes

_TILE_TRIANGLES = 2048
_Place = Annotated[float, Meta(ge=-FURTHEST_M, le=FURTHEST_M)]
_Few = Annotated[int, Meta(ge=0, le=0xFFFF)]


class Tile(Struct, frozen=True, array_like=True):
    bounds: tuple[_Place, _Place, _Place, _Place]  # West, south, east, north.
    points: _Few
    shared: _Few  # So many of the last points may be in other tiles too.
    triangles: _Few
    ground: Block
    contours: Block


def write_tiles(
    file: MapFile, surface: Surface, interval_m: float, shared: Floats | None = None
) -> list[Tile]:
    """Append a surface. `shared` are the points that it may have in common with tiles already written."""
    tiles, contour_bytes = [], 0
    for part, shared_count in _cut(surface, shared):
        ground = file.append(part.vertices.astype("<f8").tobytes() + part.triangles.astype("<u2").tobytes())
        contours = _write_contours(file, part, interval_m)
        check_contour_size((contour_bytes := contour_bytes + contours.length) // 16, interval_m)
        west, south, east, north = part.bounds[:, :2].ravel().tolist()
        counts = len(part.vertices), shared_count, len(part.triangles)
        tiles.append(Tile((west, south, east, north), *counts, ground, contours))
    return tiles


def rewrite_contours(file: MapFile, tiles: Sequence[Tile], interval_m: float) -> list[Tile]:
    redone, contour_bytes = [], 0
    for tile in tiles:
        contours = _write_contours(file, read_surface(file, [tile])[0], interval_m)
        check_contour_size((contour_bytes := contour_bytes + contours.length) // 16, interval_m)
        redone.append(structs.replace(tile, contours=contours))
    return redone


def read_surface(file: MapFile, tiles: Sequence[Tile]) -> tuple[Surface, Floats]:
    """The tiles as one surface, with their triangles in order, and the points that may be shared."""
    for tile in tiles:
        if tile.ground.length != 24 * tile.points + 6 * tile.triangles or tile.shared > tile.points:
            raise DamageError("A tile's size does not match its counts.")
    vertices = np.empty((sum(tile.points for tile in tiles), 3))
    triangles = np.empty((sum(tile.triangles for tile in tiles), 3), np.int32)
    own_total = sum(tile.points - tile.shared for tile in tiles)
    own_at, shared_at, triangle_at, places = 0, own_total, 0, []
    for tile in tiles:
        data, own = file.block(tile.ground), tile.points - tile.shared
        points = np.frombuffer(data, "<f8", 3 * tile.points).reshape(-1, 3)
        vertices[own_at : own_at + own] = points[:own]
        vertices[shared_at : shared_at + tile.shared] = points[own:]
        corners = triangles[triangle_at : triangle_at + tile.triangles].ravel()
        corners[:] = np.frombuffer(data, "<u2", offset=24 * tile.points)
        places.append(
            (corners, own_at, own, slice(shared_at - own_total, shared_at - own_total + tile.shared))
        )
        own_at, shared_at, triangle_at = own_at + own, shared_at + tile.shared, triangle_at + tile.triangles
    kept, place = distinct_rows(vertices[own_total:])
    vertices[own_total : own_total + len(kept)] = vertices[own_total:].take(kept, axis=0)
    place += own_total
    try:
        for corners, own_at, own, shared in places:
            corners[:] = np.concatenate(
                [np.arange(own_at, own_at + own, dtype=np.int32), place[shared]]
            ).take(corners)
    except IndexError as error:
        raise DamageError("A triangle refers to a point that its tile does not have.") from error
    surface = Surface(vertices[: own_total + len(kept)], triangles, _parts(tiles))
    check_coordinates(surface.bounds, "A point of the surface")
    return surface, surface.vertices[own_total:]


def _parts(tiles: Sequence[Tile]) -> Parts:
    tiles = [tile for tile in tiles if tile.triangles]
    return Parts(
        np.array([tile.triangles for tile in tiles], np.intp),
        np.array([tile.bounds for tile in tiles]).reshape(-1, 4),
        tuple((tile.bounds, tile.ground.length, tile.ground.crc) for tile in tiles),
    )


def read_contours(file: MapFile, tiles: Sequence[Tile]) -> Strands:
    steps, counts, places = [b""], [b""], [b""]
    for tile in tiles:
        data = file.block(tile.contours)
        lines = int.from_bytes(data[:8], "little")
        if len(data) < 8 + 8 * lines:
            raise DamageError("A tile's contours are cut short.")
        steps.append(data[8 : 8 + 4 * lines])
        counts.append(data[8 + 4 * lines : 8 + 8 * lines])
        places.append(data[8 + 8 * lines :])
        lengths = struct.unpack(f"<{lines}i", counts[-1])
        if min(lengths, default=2) < 2 or len(places[-1]) != 16 * sum(lengths):
            raise DamageError("A tile's contours do not match their counts.")
    xy = np.frombuffer(b"".join(places), "<f8").reshape(-1, 2)
    check_coordinates(xy, "A point of a contour")
    return join([Strands(np.frombuffer(b"".join(steps), "<i4"), np.frombuffer(b"".join(counts), "<i4"), xy)])


def _write_contours(file: MapFile, part: Surface, interval_m: float) -> Block:
    lines = join([segments(part, interval_m)])
    numbers = np.concatenate([lines.steps, lines.counts]).astype("<i4")
    return file.append(
        len(lines.steps).to_bytes(8, "little") + numbers.tobytes() + lines.xy.astype("<f8").tobytes()
    )


def _cut(surface: Surface, shared_points: Floats | None) -> Iterator[tuple[Surface, int]]:
    """Compact pieces of a surface, each with the number of its last points that are shared."""
    vertices, triangles = surface.vertices, surface.triangles
    order = triangle_order(vertices, triangles)
    edges = np.linspace(0, len(order), -(-len(order) // _TILE_TRIANGLES) + 1).astype(int)
    slot, uses = np.empty(len(vertices), np.int32), np.zeros(len(vertices), np.uint16)
    pieces = []
    for start, end in pairwise(edges):
        corners = triangles.take(order[start:end], axis=0).ravel()
        slot[corners] = places = np.arange(len(corners), dtype=np.int32)
        used = corners[slot.take(corners) == places]
        uses[used] += 1
        pieces.append((order[start:end], used))
    is_shared = uses > 1
    if shared_points is not None:
        is_shared |= among(row_hashes(vertices.T), row_hashes(shared_points.T))
    for rows, used in pieces:
        shared = is_shared[used]
        used = np.concatenate([used[~shared], used[shared]])
        slot[used] = np.arange(len(used))
        yield Surface(vertices.take(used, axis=0), slot.take(triangles.take(rows, axis=0))), int(shared.sum())
    lone = np.flatnonzero(uses == 0)
    for start in range(0, len(lone), _TILE_TRIANGLES):
        yield Surface(vertices[lone[start : start + _TILE_TRIANGLES]], triangles[:0]), 0

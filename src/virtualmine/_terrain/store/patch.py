"""A change to a map. The same patch on the same map gives the same result on every vehicle."""

import math
import struct
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import count
from typing import Any, Literal, TypeVar, get_args

import msgspec
import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from virtualmine._site.arrays import Floats
from virtualmine._site.errors import InputError
from virtualmine._terrain.dates import resurveyed
from virtualmine._terrain.edges.squares import searched_again, squares_near
from virtualmine._terrain.features import Berm, Destination, DigArea, Lane, Road, Zone
from virtualmine._terrain.limits import MOST_PATCH_BYTES, check_interval, check_reach
from virtualmine._terrain.mine import KNOWN_FACES, MineMap, revision_of
from virtualmine._terrain.store import packing
from virtualmine._terrain.store.additions import AddedKind, Additions, pack_additions, unpack_additions
from virtualmine._terrain.store.packing import Features
from virtualmine._terrain.surface.contours import recontour
from virtualmine._terrain.surface.splice import combine, cropped_to, cut_area, splice, spliced
from virtualmine._terrain.surface.tin import Surface
from virtualmine._terrain.surface.topology import compact
from virtualmine._terrain.surface.tracks import DEFAULT_REACH_M, driven_ground
from virtualmine._terrain.surface.triangulate import NoAreaError, triangulate

_FirstKind = Literal["berms", "roads", "zones"]
FeatureKind = _FirstKind | AddedKind
_Feature = TypeVar("_Feature", Berm, Road, Zone, Lane, DigArea)

VERSION = 1
_MAGIC = b"VMPATCH\n"
_HEADER = struct.Struct("<8sII")  # Magic, version, CRC-32 of the rest.
_NARROWEST_SURVEY_M = 1.0
_EDGE_VIEW_M = 120.0  # Finding edges looks no further than this from a change.
_LONGEST_TEXT = 2000


@dataclass(frozen=True, eq=False, kw_only=True)
class Patch:
    points: Floats | None = None  # (n, 3)
    breaklines: Sequence[Floats] = ()
    surface: Surface | None = None  # Ready triangles; points and breaklines go on top of them.
    reach_m: float | None = (
        None  # The points are a track, in the order driven, that covers this far each side.
    )
    berms: Sequence[Berm] = ()  # Added, or replaced by name.
    roads: Sequence[Road] = ()
    zones: Sequence[Zone] = ()
    lanes: Sequence[Lane] = ()
    dig_areas: Sequence[DigArea] = ()
    destinations: Sequence[Destination] = ()  # They replace all of the same name.
    surveyed: date | None = None  # Of the patch's ground.
    geoid_separation_m: float | None = None  # The map keeps the first that it is given.
    removed: Mapping[FeatureKind, Sequence[str]] = field(default_factory=dict)
    interval_m: float | None = None
    find_edges: bool = False
    author: str = ""
    made_s: float | None = None  # Unix time.
    note: str = ""


class _Packed(msgspec.Struct, omit_defaults=True):
    points: Floats
    breaklines: list[Floats]
    vertices: Floats
    triangles: bytes
    reach_m: float | None
    features: bytes
    removed: dict[_FirstKind, list[str]]
    interval_m: float | None
    find_edges: bool
    author: str
    made_s: float | None
    note: str
    additions: bytes = b""


def apply_patch(mine: MineMap, patch: Patch) -> MineMap:
    """The next revision. Contours that the map has already are redone only where the ground changed."""
    revision = next_revision(mine.revision, patch)
    ground, surface, change, area = new_ground(patch), mine.surface, None, None
    if ground is not None:
        area = cut_area(ground, revision)
        change = splice(surface, ground, area)
        surface = spliced(surface, change)
        if (faces := KNOWN_FACES.get(mine.surface)) is not None and (near := squares_near(area)) is not None:
            KNOWN_FACES[surface] = searched_again(faces, surface, near)
    features = revise_features(Features(mine.berms, mine.roads, mine.zones), patch, area, lambda _: surface)
    revised = replace(
        mine,
        surface=surface,
        interval_m=float(patch.interval_m or mine.interval_m),
        berms=features.berms,
        roads=features.roads,
        zones=features.zones,
        revision=revision,
        updated_s=later_s(mine.updated_s, patch.made_s),
    ).with_additions(revise_additions(mine.additions, patch, area))
    if not mine.has_contours or revised.interval_m != mine.interval_m:
        return revised
    if change is None:
        return revised.with_contours(mine.contours)
    removed = compact(mine.surface.vertices, mine.surface.triangles[change.removed])
    return revised.with_contours(recontour(mine.contours, removed, change.added, mine.interval_m))


def next_revision(revision: str, patch: Patch) -> str:
    """It leaves the additions out, as the first release does, so that a mixed fleet agrees on it."""
    return revision_of(revision.encode(), _encoded(patch, b""))


def later_s(updated_s: float | None, made_s: float | None) -> float | None:
    return max((time_s for time_s in (updated_s, made_s) if time_s is not None), default=None)


def new_ground(patch: Patch) -> Surface | None:
    """The ground that a patch surveys. Points that span next to no area are taken as a track."""
    points = np.empty((0, 3)) if patch.points is None else np.asarray(patch.points, np.float64)
    ready = None
    if patch.surface is not None and len(patch.surface.triangles):
        ready = compact(patch.surface.vertices, patch.surface.triangles)
    if not len(points) and not len(patch.breaklines):
        return ready
    try:
        ground = triangulate(points, patch.breaklines, reach_m=patch.reach_m)
        length_m = math.dist(*ground.bounds[:, :2])
        is_track = patch.reach_m is None and ground.plan_area_m2 < length_m * min(
            _NARROWEST_SURVEY_M, length_m / 20
        )
    except NoAreaError:
        is_track = True
    if is_track:
        ground = driven_ground(np.concatenate([points, *patch.breaklines]), patch.reach_m or DEFAULT_REACH_M)
    ground = compact(ground.vertices, ground.triangles)
    return ground if ready is None else combine(ready, ground)


def revise_features(
    features: Features,
    patch: Patch,
    changed: BaseGeometry | None,
    ground_near: Callable[[BaseGeometry | None], Surface],
) -> Features:
    """Found berms follow the `changed` ground; any other line changes only when the patch names it.

    `ground_near` gives the patched surface, at least within an area; for None, all of it.
    """
    berms = _edited(features.berms, (), patch.removed.get("berms", ()))
    berms = _edited(berms, _beside_surveyed(patch.berms, berms), ())
    if patch.find_edges or (changed is not None and any(berm.origin == "found" for berm in berms)):
        from virtualmine._terrain.edges.finding import refresh_edges

        if patch.find_edges and changed is None:
            surface = ground_near(None)
            berms = refresh_edges(berms, surface, shapely.box(*surface.bounds[:, :2].ravel()))
        elif changed is not None and not changed.is_empty:
            view = shapely.box(*np.add(changed.bounds, np.array([-1, -1, 1, 1]) * _EDGE_VIEW_M))
            berms = refresh_edges(berms, cropped_to(ground_near(view), view), changed)
    return Features(
        berms,
        _edited(features.roads, patch.roads, patch.removed.get("roads", ())),
        _edited(features.zones, patch.zones, patch.removed.get("zones", ())),
    )


def revise_additions(old: Additions, patch: Patch, changed: BaseGeometry | None) -> Additions:
    gone = {*patch.removed.get("destinations", ()), *(place.name for place in patch.destinations)}
    resurveys = old.resurveys
    if changed is not None and (patch.surveyed or old.surveyed or resurveys):
        resurveys = resurveyed(resurveys, changed, patch.surveyed)
    return Additions(
        _edited(old.lanes, patch.lanes, patch.removed.get("lanes", ())),
        _edited(old.dig_areas, patch.dig_areas, patch.removed.get("dig_areas", ())),
        (*(place for place in old.destinations if place.name not in gone), *patch.destinations),
        old.surveyed,
        patch.geoid_separation_m if old.geoid_separation_m is None else old.geoid_separation_m,
        resurveys,
    )


def _edited(old: Sequence[_Feature], new: Sequence[_Feature], removed: Sequence[str]) -> tuple[_Feature, ...]:
    gone = set(removed)
    by_name = {feature.name: feature for feature in old if feature.name not in gone}
    return tuple((by_name | {feature.name: feature for feature in new}).values())


def _beside_surveyed(new: Sequence[Berm], old: Sequence[Berm]) -> list[Berm]:
    """A driven or found berm that has the name of a surveyor's berm takes another, and both stay."""
    protected = {berm.name for berm in old if berm.origin == "surveyed"}
    taken = {berm.name for berm in (*old, *new)}
    berms = []
    for berm in new:
        if berm.origin != "surveyed" and berm.name in protected:
            name = next(name for number in count(2) if (name := f"{berm.name} {number}") not in taken)
            berm = replace(berm, name=name)
        berms.append(berm)
    return berms


def encode_patch(patch: Patch) -> bytes:
    lists = tuple(patch.lanes), tuple(patch.dig_areas), tuple(patch.destinations)
    additions = Additions(*lists, patch.surveyed, patch.geoid_separation_m, (), _removed(patch, AddedKind))
    return _encoded(patch, pack_additions(additions))


def _removed(patch: Patch, kinds: object) -> dict[Any, list[str]]:
    return {kind: sorted(patch.removed[kind]) for kind in sorted(get_args(kinds)) if patch.removed.get(kind)}


def _encoded(patch: Patch, additions: bytes) -> bytes:
    _check(patch)
    surface = patch.surface or Surface(np.empty((0, 3)), np.empty((0, 3), np.int32))
    body = packing.encode(
        _Packed(
            points=np.asarray(() if patch.points is None else patch.points, np.float64).reshape(-1, 3),
            breaklines=[np.asarray(line) for line in patch.breaklines],
            vertices=surface.vertices,
            triangles=surface.triangles.astype("<i4").tobytes(),
            reach_m=None if patch.reach_m is None else float(patch.reach_m),
            features=packing.pack_features(
                Features(tuple(patch.berms), tuple(patch.roads), tuple(patch.zones))
            ),
            removed=_removed(patch, _FirstKind),
            interval_m=None if patch.interval_m is None else float(patch.interval_m),
            find_edges=bool(patch.find_edges),
            author=patch.author,
            made_s=None if patch.made_s is None else float(patch.made_s),
            note=patch.note,
            additions=additions,
        )
    )
    _check_size(len(body) + _HEADER.size)
    return _HEADER.pack(_MAGIC, VERSION, zlib.crc32(body)) + body


def decode_patch(data: bytes) -> Patch:
    """Raises InputError for anything but a whole, valid patch."""
    _check_size(len(data))
    if len(data) < _HEADER.size or not data.startswith(_MAGIC):
        raise InputError("This is not a map patch.")
    _, version, checksum = _HEADER.unpack_from(data)
    if version > VERSION:
        raise InputError(
            f"The patch has version {version}; this program reads {VERSION}. Update VirtualMine."
        )
    body = memoryview(data)[_HEADER.size :]
    if zlib.crc32(body) != checksum:
        raise InputError("The patch is damaged. Send it again.")
    packed = packing.decode(body, _Packed)
    if len(packed.triangles) % 12 or packed.vertices.shape[1:] != (3,):
        raise InputError("The patch's triangles are malformed.")
    triangles = np.frombuffer(packed.triangles, "<i4")
    features = packing.unpack_features(packed.features)
    additions = unpack_additions(packed.additions)
    patch = Patch(
        points=packed.points if len(packed.points) else None,
        breaklines=tuple(packed.breaklines),
        surface=Surface(packed.vertices, triangles) if len(packed.vertices) or len(triangles) else None,
        reach_m=packed.reach_m,
        berms=features.berms,
        roads=features.roads,
        zones=features.zones,
        lanes=additions.lanes,
        dig_areas=additions.dig_areas,
        destinations=additions.destinations,
        surveyed=additions.surveyed,
        geoid_separation_m=additions.geoid_separation_m,
        removed={kind: tuple(names) for kind, names in (*packed.removed.items(), *additions.removed.items())},
        interval_m=packed.interval_m,
        find_edges=packed.find_edges,
        author=packed.author,
        made_s=packed.made_s,
        note=packed.note,
    )
    _check(patch)
    return patch


def _check_size(size: int) -> None:
    if size > MOST_PATCH_BYTES:
        raise InputError(
            f"The patch is over the limit of {MOST_PATCH_BYTES >> 20} MB. Build a whole new map."
        )


def _check(patch: Patch) -> None:
    if patch.points is not None and len(patch.points):
        packing.check_points(np.asarray(patch.points), 3, 1, "The patch")
    for line in patch.breaklines:
        packing.check_points(np.asarray(line), 3, 1, "A breakline")
    if patch.surface is not None:
        packing.check_surface(patch.surface)
    if patch.interval_m is not None:
        check_interval(patch.interval_m)
    if patch.reach_m is not None:
        check_reach(patch.reach_m)
    if not patch.removed.keys() <= {*get_args(_FirstKind), *get_args(AddedKind)}:
        raise InputError("A patch can remove only berms, roads, zones, lanes, dig areas and destinations.")
    if len(patch.author) + len(patch.note) > _LONGEST_TEXT:
        raise InputError(
            f"The patch's author and note are over {_LONGEST_TEXT} characters. Shorten the note."
        )
    packing.check_time(patch.made_s)

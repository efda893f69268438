"""Line work for crests. A line is (n, 2) or (n, 3); a closed one repeats its first point."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree

from virtualmine._site.arrays import Bools, Floats


def stations(line: Floats) -> Floats:
    """The distance in plan along a line to each of its points."""
    steps = line[1:] - line[:-1]
    return np.concatenate([[0.0], np.hypot(steps[:, 0], steps[:, 1]).cumsum()])


def resampled(line: Floats, step_m: float) -> Floats:
    along_m = stations(line)
    wanted_m = np.linspace(0, along_m[-1], max(round(along_m[-1] / step_m), 1) + 1)
    return np.column_stack([np.interp(wanted_m, along_m, axis) for axis in line.T])


def smoothed(line: Floats, sigma_m: float) -> Floats:
    """Points about a metre apart, without the ripples. An open line keeps its ends."""
    points = resampled(line, 1.0)
    if np.array_equal(line[0], line[-1]):
        ring = ndimage.gaussian_filter1d(points[:-1], sigma_m, axis=0, mode="wrap")
        return np.vstack([ring, ring[:1]])
    pad = int(4 * sigma_m) + 1
    padded = np.pad(points, ((pad, pad), (0, 0)), "reflect", reflect_type="odd")
    return np.asarray(ndimage.gaussian_filter1d(padded, sigma_m, axis=0)[pad:-pad])


def outward(line: Floats) -> Floats:
    """The unit vector to the right of each point."""
    ahead = np.gradient(line[:, :2], axis=0)
    return np.asarray(np.c_[ahead[:, 1], -ahead[:, 0]] / np.hypot(*ahead.T).clip(1e-9)[:, None])


def runs(flags: Bools) -> list[slice]:
    ends = np.flatnonzero(np.diff(np.r_[False, flags, False]))
    return [slice(start, stop) for start, stop in ends.reshape(-1, 2).tolist()]


def chains(lines: Sequence[Floats], gap_m: float) -> list[list[int]]:
    """Group lines that follow on from one another, closest first. A ring ends with its first member."""
    if not lines:
        return []
    weights = [1, 1, 3]  # A line on the next bench does not follow on, however near it is in plan.
    ends, starts = (KDTree(np.array([line[at] for line in lines]) * weights) for at in (-1, 0))
    following: dict[int, int] = {}
    taken: set[int] = set()
    pairs = ends.sparse_distance_matrix(starts, gap_m, output_type="ndarray")
    for _, before, after in sorted(zip(*(pairs[key].tolist() for key in "vij"), strict=True)):
        too_short_for_a_ring = before == after and len(lines[before]) < 3 * gap_m
        # Lines that run opposite ways are the two sides of a narrow road, and joining them would close it.
        arriving, leaving = (part[-1, :2] - part[0, :2] for part in (lines[before][-12:], lines[after][:12]))
        opposed = arriving @ leaving < -0.7 * np.hypot(*arriving) * np.hypot(*leaving)
        if before not in following and after not in taken and not (too_short_for_a_ring or opposed):
            following[before] = after
            taken.add(after)
    groups = []
    for first in sorted(range(len(lines)), key=taken.__contains__):
        if first in following or first not in taken:
            group = [first]
            while group[-1] in following:
                group.append(following.pop(group[-1]))
            groups.append(group)
    return groups


def joined(lines: Sequence[Floats], chain: list[int]) -> Floats:
    pieces = [lines[index] for index in chain]
    if len(chain) > 1 and chain[0] == chain[-1]:
        pieces[-1] = pieces[0][:1]
    return np.vstack(pieces)


def thinned(line: Floats, tolerance_m: float) -> Floats:
    """Douglas-Peucker in three dimensions, so that a straight line keeps its changes of grade."""
    keep = np.zeros(len(line), dtype=bool)
    keep[[0, -1]] = True
    open_points = np.arange(1, len(line) - 1)
    while len(open_points):  # Each round splits every span that is still too far out.
        kept = np.flatnonzero(keep)
        after = np.searchsorted(kept, open_points)
        start = line[kept[after - 1]]
        offsets, chords = line[open_points] - start, line[kept[after]] - start
        along = np.einsum("ij,ij->i", offsets, chords) / np.einsum("ij,ij->i", chords, chords).clip(1e-12)
        errors_m = np.linalg.norm(offsets - along.clip(0, 1)[:, None] * chords, axis=1)
        firsts = np.flatnonzero(np.diff(after, prepend=0))
        worst_m = np.maximum.reduceat(errors_m, firsts).repeat(np.diff(firsts, append=len(after)))
        splits = np.flatnonzero((errors_m == worst_m) & (worst_m > tolerance_m))
        keep[open_points[splits[np.diff(after[splits], prepend=0) > 0]]] = True
        open_points = open_points[(worst_m > tolerance_m) & ~keep[open_points]]
    return line[keep]


def simplified(lines: Sequence[Floats], tolerance_m: float) -> tuple[Floats, ...]:
    """Many (n, 3) lines thinned at once, in plan and in their long section."""
    if not lines:
        return ()
    points, counts = np.vstack(lines), [len(line) for line in lines]
    owners, order = np.repeat(np.arange(len(lines)), counts), np.arange(len(points))
    keep = np.zeros(len(points), bool)
    keep[np.cumsum(counts) - 1] = keep[np.cumsum(counts) - counts] = True
    # Levels only tell one bench from the next, so they may be twice as far out.
    for view, scale in ((points[:, :2], 1), (np.c_[stations(points), points[:, 2]], 2)):
        drawn = shapely.linestrings(np.c_[view, order], indices=owners)
        simple = shapely.simplify(drawn, scale * tolerance_m, preserve_topology=False)
        keep[shapely.get_coordinates(simple, include_z=True)[:, 2].astype(int)] = True
    return tuple(np.split(points[keep], np.flatnonzero(np.diff(owners[keep])) + 1))

"""Translucent lines and sheets: everything in the scene that is neither ground nor vehicle."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from virtualmine._scene.colours import Rgb
from virtualmine._scene.render.buffers import Mesh
from virtualmine._site.arrays import Floats, Ints
from virtualmine._terrain.edges.lines import stations

_FULL_TURN = np.linspace(0, math.tau, 73)
_LEFTWARDS = np.array([[0.0, 1, 0], [-1, 0, 0], [0, 0, 0]])
CIRCLE = np.column_stack([np.cos(_FULL_TURN), np.sin(_FULL_TURN), np.zeros(len(_FULL_TURN))])


def line(
    points: Floats, colour: Rgb | Floats, width_px: float, alpha: ArrayLike = 1, dash_m: float = 0
) -> Mesh:
    """A line of constant width on the screen, or a stack of such lines if they are not dashed.

    Colour and alpha may be given for each point.
    """
    shape = 2, *points.shape[:-1]
    stroke, tint = np.zeros((*shape, 2)), np.empty((*shape, 4))
    stroke[0, ..., 0], stroke[1, ..., 0] = -width_px / 2, width_px / 2
    if dash_m:
        stroke[..., 1] = stations(points) / dash_m
    tint[..., :3], tint[..., 3] = colour, alpha
    along = tangents(points)
    return Mesh(
        np.concatenate([points, points]).reshape(-1, 3),
        _strips(shape),
        {
            "tint": tint.reshape(-1, 4),
            "along": np.concatenate([along, along]).reshape(-1, 3),
            "stroke": stroke.reshape(-1, 2),
        },
    )


def dashes(ends: Floats, colour: Rgb, width_px: float, alpha: ArrayLike = 1) -> Mesh:
    """Many straight lines at once, from (n, 2, 3) ends. Alpha may be given for each."""
    count, runs = len(ends), ends[:, 1] - ends[:, 0]
    tint, stroke = np.empty((count, 4, 4)), np.zeros((count, 4, 2))
    tint[..., :3], tint[..., 3] = colour, np.reshape(alpha, (-1, 1))
    stroke[..., 0] = np.array([-1, -1, 1, 1]) * width_px / 2
    along = np.repeat(runs / (np.linalg.norm(runs, axis=1, keepdims=True) + 1e-12), 4, axis=0)
    return Mesh(
        np.tile(ends, (1, 2, 1)).reshape(-1, 3),
        (np.arange(count, dtype=np.int32)[:, None, None] * 4 + _strips((2, 2))).reshape(-1, 3),
        {"tint": tint.reshape(-1, 4), "along": along, "stroke": stroke.reshape(-1, 2)},
    )


def pieces(lines: Sequence[Floats], step_m: float) -> Floats:
    """The ends, (n, 2, 3), of the lines' segments, with each cut up until none is longer than the step."""
    none = np.empty((0, 3))
    starts = np.concatenate([none, *(points[:-1] for points in lines)])
    runs = np.concatenate([none, *(points[1:] for points in lines)]) - starts
    counts = np.ceil(np.hypot(runs[:, 0], runs[:, 1]) / step_m).astype(int)
    owner = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
    shares = (place[:, None] + (0, 1)) / counts[owner, None]
    ends: Floats = starts[owner, None] + runs[owner, None] * shares[..., None]
    return ends


def sheet(rails: Sequence[Floats], colour: Rgb | Floats, alphas: Sequence[ArrayLike]) -> Mesh:
    """A skin stretched across lines of equally many points, each with its own alpha; or a stack of skins."""
    points = np.array(rails)
    tint, total = np.empty((*points.shape[:-1], 4)), points.size // 3
    tint[..., :3] = colour
    for rail, alpha in zip(tint, alphas, strict=True):
        rail[..., 3] = alpha
    return Mesh(
        points.reshape(-1, 3),
        _strips(points.shape[:-1]),
        {"tint": tint.reshape(-1, 4), "along": np.zeros((total, 3)), "stroke": np.zeros((total, 2))},
    )


def at_chainage(points: Floats, distances_m: Floats) -> Floats:
    known = stations(points)
    return np.column_stack([np.interp(distances_m, known, column) for column in points.T])


def densified(points: Floats, step_m: float) -> Floats:
    """The same line, corners kept, with no segment longer than the step."""
    known = stations(points)
    steps = np.concatenate([[0], np.ceil(np.diff(known) / step_m).cumsum()])
    return at_chainage(points, np.interp(np.arange(steps[-1] + 1), steps, known))


def tangents(points: Floats) -> Floats:
    steps = points[..., 1:, :] - points[..., :-1, :]
    steps /= np.sqrt((steps * steps).sum(axis=-1, keepdims=True)) + 1e-12
    both = np.concatenate([steps[..., :1, :], steps], axis=-2) + np.concatenate(
        [steps, steps[..., -1:, :]], axis=-2
    )
    unit: Floats = both / (np.sqrt((both * both).sum(axis=-1, keepdims=True)) + 1e-12)
    return unit


def leftwards(points: Floats) -> Floats:
    """Level vectors to the left of a line, about a metre long."""
    left: Floats = tangents(points) @ _LEFTWARDS
    return left


@lru_cache(maxsize=256)
def _strips(shape: tuple[int, ...]) -> Ints:
    """The triangles between rails. The shape is that of their points: rails first, and along them last."""
    numbers = np.arange(math.prod(shape), dtype=np.int32).reshape(shape)
    near, far = numbers[:-1], numbers[1:]
    a, b, c, d = near[..., :-1], near[..., 1:], far[..., :-1], far[..., 1:]
    return np.stack([a, b, c, b, d, c], axis=-1).reshape(-1, 3)

"""The parts of a landscape that are in view.

They are chosen for a slightly wider view than the camera's, and so serve for many frames of a drive.
"""

import math
from typing import NamedTuple

from virtualmine._scene.camera.lens import Camera, Lookout
from virtualmine._scene.ground.landscape import Landscape
from virtualmine._scene.ground.tile_tree import Budget
from virtualmine._scene.render.buffers import Mesh
from virtualmine._scene.render.patchwork import gathered
from virtualmine._site.arrays import Floats

HAZARD_REACH_M = 130.0  # A driver is shown only the drops and walls that the vehicle could soon reach.


class Brief(NamedTuple):
    """All but the camera that the choice depends on."""

    landscape: Landscape
    layers: frozenset[str]
    budget: Budget
    has_own: bool

    @property
    def has_photo(self) -> bool:
        return self.landscape.photo is not None and "photo" in self.layers


class Scenery:
    def __init__(self, brief: Brief, camera: Camera, own_place: Floats | None, reach_m: float) -> None:
        """Lines are shown up to the reach."""
        self._brief, self._lookout, self._own_place = brief, Lookout(camera), own_place
        landscape, lookout = brief.landscape, self._lookout
        floors, walls = (
            landscape.tiles.chosen(lookout, brief.budget) if "ground" in brief.layers else ([], [])
        )
        self.floors: list[Mesh] = gathered(floors + walls if brief.has_photo else floors)
        self.walls: list[Mesh] = [] if brief.has_photo else gathered(walls)
        lines, hazards = [], []
        for part in landscape.linework:
            if part.layer not in brief.layers:
                continue
            if part.layer != "hazards":
                lines += part.chosen(lookout, camera.eye, reach_m)
            elif own_place is None:
                hazards += part.chosen(lookout, camera.eye, reach_m)
            else:
                hazards += part.chosen(lookout, own_place, HAZARD_REACH_M)
        self.lines, self.hazards = gathered(lines), gathered(hazards)

    def serves(self, brief: Brief, camera: Camera, own_place: Floats | None) -> bool:
        if brief != self._brief or not self._lookout.covers(camera):
            return False
        return (
            own_place is None
            or self._own_place is None
            or math.dist(own_place, self._own_place) <= self._lookout.slack_m
        )

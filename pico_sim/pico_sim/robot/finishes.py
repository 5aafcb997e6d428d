"""Glossy and dark boards, from which some of the laser's beams do not come back."""

import math

import numpy as np

from pico_common.geometry import Floats, Mask, Pose
from pico_sim.mazes.raycast import Fan, RayCaster
from pico_sim.robot.settings import LaserModel


class BoardFinishes:
    """A board's finish follows from its row in `boards` and `seed`, so it lasts the whole run."""

    def __init__(self, boards: Floats, model: LaserModel, seed: int) -> None:
        self._model, self._rng = model, np.random.default_rng([seed, 1])
        glossy, dark = np.random.default_rng([seed, 2]).random((len(boards), 2)).T
        self._glossy = RayCaster(boards[glossy < model.glossy_boards], model.range_max_m)
        self._dark = RayCaster(boards[dark < model.dark_boards], model.range_max_m)

    def lost(self, eye: Pose, fan: Fan, bearings: Floats, nearness: Floats) -> Mask:
        """Which rays get no return, given one over the true range of each."""
        model, lost = self._model, np.zeros(len(nearness), bool)

        def hits(boards: RayCaster, share: float) -> Mask | bool:
            return share >= 1.0 or boards.cast(eye, fan) > nearness - 1e-9

        if model.glossy_boards:
            # Along a flat face, the slope of the nearness over the nearness is the tangent of the
            # incidence. At the edge of a face, the gentler side is the one that lies on it.
            slopes = np.abs((nearness[1:] - nearness[:-1]) / (bearings[1:] - bearings[:-1]))
            slopes = np.concatenate((slopes[:1], slopes, slopes[-1:]))
            steepest = math.tan(min(model.glossy_rad, math.pi / 2)) * nearness
            grazing = np.minimum(slopes[1:], slopes[:-1]) > steepest
            lost |= grazing & hits(self._glossy, model.glossy_boards)
        if model.dark_boards:
            faint = self._rng.random(len(nearness)) >= model.dark_return_share
            faint |= nearness * model.dark_range_m < 1.0
            lost |= faint & hits(self._dark, model.dark_boards)
        return lost

"""Released names whose jobs have moved into the world model."""

from pico_decision.beliefs.arrow_landmarks import ArrowLandmarks
from pico_decision.beliefs.entrance import Entrance
from pico_decision.doors.candidates import DoorCandidates
from pico_decision.exploration.exit_finder import ExitFinder
from pico_decision.exploration.world_model import WorldModel


class ReleasedLayers:
    """The layers, as attributes of the planner."""

    world: WorldModel

    @property
    def entrance(self) -> Entrance:
        return self.world.entrance

    @property
    def signposts(self) -> ArrowLandmarks:
        return self.world.arrows

    @property
    def exit_finder(self) -> ExitFinder:
        return self.world.regions

    @property
    def recoveries(self) -> WorldModel:
        return self.world

    doubts = recoveries

    @property
    def doors(self) -> DoorCandidates | None:
        return self.world.doors

    @doors.setter
    def doors(self, doors: DoorCandidates | None) -> None:
        self.world.doors = doors

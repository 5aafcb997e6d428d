"""A page's commands for the direct chain, with the effects that they have on the nodes."""

from collections.abc import Callable

from pico_common.errors import InputError
from pico_common.geometry import Pose, Velocity
from pico_maze_bringup.chain import Chain
from pico_tools.watch.controls import CANCEL_GOAL, Reply, StackObserver


class ChainControls:
    def __init__(self, chain: Chain, observer: StackObserver) -> None:
        self._chain, self._observer = chain, observer
        self.now_s = 0.0  # the stamp of the chain's last step
        self.on_cancelled: Callable[[], None] = lambda: None

    def call(self, service: str, reply: Reply) -> None:
        chain = self._chain
        if service == CANCEL_GOAL:
            if not chain.cancel_goal():
                raise InputError("there is no goal to cancel")
            self.on_cancelled()
            return reply(True, "the goal is cancelled")
        {"start": chain.start, "pause": chain.pause, "reset": chain.reset}[service]()
        if service == "reset":
            self._observer.reset()
        started = chain.settings.drive.autostart if service == "reset" else service == "start"
        return reply(True, "driving as soon as it is safe" if started else "waiting for start")

    def set_goal(self, x_m: float, y_m: float) -> None:
        if not (origin := self._chain.decider.from_start("map")):
            raise InputError("the robot does not yet know where it is on the map")
        place = origin.compose(Pose(x_m, y_m))
        self._chain.set_goal(place.x, place.y)
        self._observer.set_goal(x_m, y_m)

    def drive(self, wish: Velocity) -> None:
        self._chain.drive_by_hand(wish)

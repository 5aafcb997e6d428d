"""Turn the stream of crossings, which has a kind for every scan, into one name for each place."""

from pico_common.values.junction import JunctionKind

_JUNCTION_SCANS = 2
_ROOM_SCANS = 6  # the robot takes longer to cross any room than to pass a doorway
_LEAVING_SCANS = 20  # along a room's wall, the robot can seem to be in a corridor for a metre


class JunctionAnnouncer:
    """Reports, pictures and benchmarks all count junctions with this, so that they agree."""

    def __init__(self) -> None:
        self._kind = JunctionKind.UNKNOWN
        self._scans = 0  # in a row of that kind
        self._announced: JunctionKind | None = None  # until the robot is in a corridor again

    def add(self, kind: JunctionKind) -> JunctionKind | None:
        """Take the kind of each `Crossing` in turn. A place's kind is returned once."""
        self._scans = self._scans + 1 if kind is self._kind else 1
        self._kind = kind
        if kind is JunctionKind.CORRIDOR:
            in_the_open = self._announced in (JunctionKind.ROOM, JunctionKind.EXIT)
            if not in_the_open or self._scans >= _LEAVING_SCANS:
                self._announced = None
            return None
        if kind in (JunctionKind.UNKNOWN, self._announced):
            return None
        if kind is JunctionKind.ROOM:
            if self._scans < _ROOM_SCANS or self._announced is JunctionKind.EXIT:
                return None
        elif self._scans < _JUNCTION_SCANS:
            return None
        self._announced = kind
        return kind

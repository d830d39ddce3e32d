"""What viewers are told about one station, now and when they join late."""

from typing import Protocol

from cadenza.live.broadcast import Broadcaster, Message
from cadenza.live.history import History

# These tell of a moment; every other kind is a state, whose latest message holds.
_PASSING = frozenset({"marker", "reset"})
_SURVIVE_RESET = frozenset({"status", "replay"})
_MOST_STATES = 512


class Relay(Protocol):
    watched: bool

    def relay(self, station: str, messages: list[Message], display: bool) -> None: ...


class Board:
    def __init__(self, station: str, broadcaster: Broadcaster, relay: Relay | None = None) -> None:
        self.station = station
        self.history = History()
        self.muted = False  # while a replay winds forward
        self._broadcaster = broadcaster
        self._relay = relay
        self._latest: dict[tuple[str, str], Message] = {}

    @property
    def watched(self) -> bool:
        elsewhere = self._relay is not None and self._relay.watched
        return not self.muted and (elsewhere or self._broadcaster.watched(self.station))

    def post(self, messages: list[Message], *, display: bool = False) -> None:
        for message in messages:
            message["station"] = self.station
            if not display:
                self._keep(message)
        if self.muted:
            messages = [message for message in messages if message["type"] in _SURVIVE_RESET]
        self._broadcaster.send(self.station, messages, display=display)
        if self._relay is not None and messages:
            self._relay.relay(self.station, messages, display)

    def current(self) -> list[Message]:
        """Links first, so that a viewer knows each stream before it hears of its results."""
        return sorted(self._latest.values(), key=lambda message: message["type"] != "status")

    def holds(self, message: Message) -> bool:
        return (message["type"], message["stream"]) in self._latest

    def statuses(self) -> list[Message]:
        return [message for (kind, _), message in self._latest.items() if kind == "status"]

    def unmute(self) -> None:
        """Replace what viewers hold by the state that was reached unseen."""
        self.muted = False
        reset = {"type": "reset", "stream": "", "station": self.station}
        self._broadcaster.send(self.station, [reset, *self.current()])

    def forget(self, stream: str) -> None:
        self._latest = {key: kept for key, kept in self._latest.items() if key[1] != stream}

    def _keep(self, message: Message) -> None:
        kind = message["type"]
        if kind == "reset":
            self.history = History()
            self._latest = {k: v for k, v in self._latest.items() if k[0] in _SURVIVE_RESET}
        self.history.add(message)
        key = (kind, message["stream"])
        if kind == "score":
            message = message | {"cue": None}  # a late joiner must not hear it
        elif kind == "measures" and key in self._latest:
            message = _merged(self._latest[key], message)
        if kind not in _PASSING and (key in self._latest or len(self._latest) < _MOST_STATES):
            self._latest[key] = message


def _merged(earlier: Message, later: Message) -> Message:
    """One cycle's measures come in several events, and not always before the next cycle's."""
    if earlier["index"] != later["index"]:
        return later
    return earlier | later | {"withheld": {**earlier["withheld"], **later["withheld"]}}

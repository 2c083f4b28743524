"""Finding out which messages a broker hangs up on, and why."""

from typing import NamedTuple

from paho.mqtt.reasoncodes import ReasonCode

_FORBIDDEN = "its ACL forbids that topic; allow it there"
TOO_LARGE = "that is above its size limit; raise the limit (max_packet_size in Mosquitto)"
_UNKNOWN = (
    "it hangs up without a reason; check that its ACL allows that topic, and its size limit "
    "(max_packet_size in Mosquitto)"
)
_CAUSES = {"Not authorized": _FORBIDDEN, "Packet too large": TOO_LARGE}


def cause_of(reason: ReasonCode) -> str:
    return _CAUSES.get(str(reason), f"it answers {str(reason)!r}; see its log")


class _Suspect(NamedTuple):
    topic: str
    size: int
    cause: str


class _Refusal(NamedTuple):
    least_bytes: int
    cause: str


class Refusals:
    """A broker may hang up on a topic or on a size, and only under MQTT 5 can it say which.

    So a message goes alone, on trial, if it is the first of its topic on a connection or larger
    than any before it. It is blamed if the connection ends. Without a reason, once may be chance,
    and it takes twice. What we learn of one topic never holds back another.
    """

    def __init__(self) -> None:
        self._refused: dict[str, _Refusal] = {}
        self._blamed: set[str] = set()
        # Of the present connection.
        self._on_trial: _Suspect | None = None
        self._last_refused: _Suspect | None = None  # Unless a message has been taken since.
        self._taken_topics: set[str] = set()
        self._taken_bytes = 0

    def why_not(self, topic: str, size: int) -> str:
        """Nothing, if the message may be sent."""
        if (refusal := self._refused.get(topic)) is None:
            return ""
        if refusal.cause == _UNKNOWN and refusal.least_bytes <= self._taken_bytes:
            refusal = self._refused[topic] = _Refusal(0, _FORBIDDEN)  # It cannot be the size.
        return refusal.cause if size >= refusal.least_bytes else ""

    def is_in_doubt(self, topic: str, size: int) -> bool:
        is_new = topic not in self._taken_topics or size > self._taken_bytes
        return is_new and not self.why_not(topic, size)

    def on_sending(self, topic: str, size: int) -> None:
        if self.is_in_doubt(topic, size):
            self._on_trial = _Suspect(topic, size, _UNKNOWN)

    def on_answered(self, topic: str, size: int, answer: ReasonCode) -> None:
        self._taken_topics.add(topic)
        if answer.is_failure:
            self._last_refused = _Suspect(topic, size, cause_of(answer))
        else:
            self._last_refused, self._taken_bytes = None, max(self._taken_bytes, size)
            if self._on_trial:
                self._blamed.discard(topic)
        self._on_trial = None

    def on_connection_ended(self, reason: ReasonCode | None) -> bool:
        """Returns whether a message may have ended it."""
        # Mosquitto may give its reason as an answer, and then hang up on whatever comes next.
        suspect, taken_bytes = self._last_refused or self._on_trial, self._taken_bytes
        self._on_trial = self._last_refused = None
        self._taken_topics, self._taken_bytes = set(), 0
        if not suspect or (reason is not None and str(reason) not in _CAUSES):
            self._refused.clear()  # The broker may come back with other settings.
            self._blamed.clear()
            return False
        topic, size, cause = suspect
        if reason is not None:
            cause = cause_of(reason)
        elif topic not in self._blamed:
            self._blamed.add(topic)
            return True
        if cause == _UNKNOWN and size <= taken_bytes:
            cause = _FORBIDDEN
        self._refused[topic] = _Refusal(0 if cause == _FORBIDDEN else size, cause)
        return True

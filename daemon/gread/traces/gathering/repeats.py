"""Noticing traffic that was recorded twice, at two places on its way."""

from collections.abc import Hashable

RECORDS_LOOKED_AT = 4000


class Repeats:
    def __init__(self) -> None:
        self._records = self._repeats = 0
        self._first_place: dict[Hashable, Hashable] = {}

    def add(self, traffic: Hashable, place: Hashable) -> None:
        self._records += 1
        self._repeats += self._first_place.setdefault(traffic, place) != place

    def notes(self, records: str, remedy: str) -> list[str]:
        if not self._repeats:
            return []
        return [
            f"some traffic seems to be recorded twice, and counts twice: {self._repeats:,} of the "
            f"first {self._records:,} {records} repeat one from another place; {remedy}"
        ]

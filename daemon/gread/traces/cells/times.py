"""Times in cells, as nanoseconds: numbers of some unit, dates, or times of day."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import lru_cache

from gread.traces.cells.notation import MOST, DoubtError, is_number, number_reader
from gread.traces.fields import NANOSECONDS, Field

UNITS: dict[str, Decimal | int] = {
    "ps": Decimal("0.001"),
    "ns": 1,
    "us": 10**3,
    "ms": 10**6,
    "s": NANOSECONDS,
}
DATES, TIMES_OF_DAY = "dates", "times of day"

# Only a header names the last two.
_ALL_UNITS = {**UNITS, "min": 60 * NANOSECONDS, "h": 3600 * NANOSECONDS}
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_MONTH = f"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}"
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    rf"|\d\d?[-/ ]{_MONTH}[-/ ]\d{{4}}|{_MONTH} +\d\d?,? \d{{4}}"
)
_MOMENT = re.compile(
    # A spreadsheet's date comes with midnight, even if its time stands in the next column.
    rf"(?ai)\[?(?P<day>{_DAY})?(?:(?(day)(?: 00:00:00(?= \d))?(?:[T:_-]|,? +))"
    r"(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d|60)(?:[.,](?P<part>\d{1,18}))?)?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|GMT|(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
    r"(?: UTC)?)?\]?"
)
_SERIAL_DAY = re.compile(r"[34]\d{4}([.,]|$)")  # From 1982 to 2036.
_DAY_SECONDS = 86_400
_FIRST_DAY = date(1970, 1, 1)
# From 1995 to 2033. Simulators that count nanoseconds often start their traffic at 1 s or at 2 s.
_EPOCH_SECONDS = 0.8e9, 2e9
_JUST_AFTER_ONE_SECOND = 1e9, 1.01e9


def is_moment(cell: str) -> bool:
    """Whether it is a date, a time of day, or both."""
    return bool((moment := _MOMENT.fullmatch(cell)) and (moment["day"] or moment["hour"]))


def is_day_alone(cell: str) -> bool:
    return is_moment(cell) and ":" not in cell.removesuffix(" 00:00:00")


def is_time_of_day(cell: str) -> bool:
    return bool((moment := _MOMENT.fullmatch(cell)) and moment["hour"] and not moment["day"])


def time_field(name: str, cells: Sequence[str], unit: str | None) -> Field:
    """How to read times like these. `unit` is for numbers, if anything says it."""
    moments, numbers = list(filter(is_moment, cells)), list(filter(is_number, cells))
    if not moments and not numbers:
        example = next(filter(None, cells), "")
        raise DoubtError(
            (f"{example[:40]!r} is no time that is known" if example else "it is empty")
            + "; give numbers, or dates such as 2024-05-01T10:00:00.5Z"
        )
    if len(moments) > len(numbers):
        has_days = not is_time_of_day(moments[0])
        return Field(name, DATES if has_days else TIMES_OF_DAY, _moment_reader(moments))
    read_number, remark = number_reader(numbers), ""
    if not unit and (unit := epoch_unit(numbers)):
        first = float(read_number(numbers[0]) * UNITS[unit]) / NANOSECONDS
        remark = f"since 1970, from {datetime.fromtimestamp(first, UTC):%Y-%m-%d}"
    if not unit and all(map(_SERIAL_DAY.match, numbers)):
        raise DoubtError(
            f"{numbers[0]!r} may be a spreadsheet's count of days; save such a column as dates, "
            "and for any other, name its unit with `time_unit`"
        )
    if not unit:
        raise DoubtError(
            f"nothing says in which unit {numbers[-1]!r} is; {_unit_remedy(name, numbers)}"
        )
    scale = _ALL_UNITS[unit]
    return Field(name, unit, lambda cell: _bounded(read_number(cell) * scale), remark=remark)


def _unit_remedy(name: str, numbers: Sequence[str]) -> str:
    """It offers only the units in which these can be read."""
    units = [u for u in ("ns", "us", "ms", "s") if time_field(name, numbers, u).reads(numbers)]
    if not units:
        return "count the times from the first request"
    *others, last = units
    return "name it with `time_unit`: " + (f"{', '.join(others)} or {last}" if others else last)


def epoch_unit(cells: Sequence[str]) -> str | None:
    """The unit in which all these numbers are times of our days, counted from 1970."""
    plain = (
        cell
        for cell in cells
        if re.fullmatch(r"[0-9]{1,19}([.,][0-9]+)?(?i:e\+?[01]?[0-9])?", cell)
    )
    numbers = [Decimal(cell.replace(",", ".")) for cell in plain]
    if not numbers or len(numbers) < len(cells):
        return None
    for unit in ("s", "ms", "us", "ns"):
        first, last = (float(end(numbers) * UNITS[unit]) / NANOSECONDS for end in (min, max))
        if _EPOCH_SECONDS[0] <= first and last < _EPOCH_SECONDS[1]:
            return None if _JUST_AFTER_ONE_SECOND[0] <= first < _JUST_AFTER_ONE_SECOND[1] else unit
    return None


def _bounded(nanoseconds: Decimal | int) -> int:
    if not -MOST <= nanoseconds <= MOST:
        raise ValueError("is over 292 years from zero, or from 1970")
    return round(nanoseconds)


def _moment_reader(cells: Sequence[str]) -> Callable[[str], int]:
    moments = [moment for cell in cells if (moment := _MOMENT.fullmatch(cell))]
    read_day = lru_cache(maxsize=1024)(_day_reader({m["day"] for m in moments if m["day"]}))
    has_day, has_zone = bool(moments[0]["day"]), bool(moments[0]["zone"])

    def read(cell: str) -> int:
        if not cell or not (moment := _MOMENT.fullmatch(cell)) or bool(moment["day"]) != has_day:
            raise ValueError("is not written like the first")
        if bool(moment["zone"]) != has_zone:
            raise ValueError("cannot be compared with the first, as only one of them has a zone")
        seconds = (read_day(moment["day"]) * _DAY_SECONDS if has_day else 0) + _clock(moment)
        return _bounded(seconds * NANOSECONDS + int((moment["part"] or "")[:9].ljust(9, "0")))

    return read


def _clock(moment: re.Match[str]) -> int:
    """The seconds since midnight in Greenwich."""
    hour, minute, second, hours, minutes = (
        int(part or 0) for part in moment.group("hour", "minute", "second", "hours", "minutes")
    )
    if moment["half"]:
        hour = hour % 12 + 12 * (moment["half"].upper() == "PM")
    ahead = (60 * hours + minutes) * (-1 if moment["sign"] == "-" else 1)
    return 60 * (60 * hour + minute - ahead) + second


def _day_reader(days: set[str]) -> Callable[[str], int]:
    """Count days from 1970. In 01/05/2024, only other dates can show which is the month."""
    unclear = {day: _parts(day) for day in days if re.match(r"\d\d?[-/]\d", day)}
    day_first = any(parts[0] > 12 for parts in unclear.values())
    is_settled = day_first != any(parts[1] > 12 for parts in unclear.values())
    doubt = "may have the day or the month first"
    if len(unclear) > 1 and not is_settled:
        raise DoubtError(f"{min(unclear)!r} {doubt}; write the dates as 2024-05-01")

    def read(text: str) -> int:
        first, second, third = _parts(text)
        if re.match(r"\d{4}", text):
            year, month, day = first, second, third
        elif re.match(r"\d\d?[-/]\d", text):
            if not is_settled and text not in unclear:
                raise ValueError(doubt)
            year, (day, month) = third, (first, second) if day_first else (second, first)
        else:
            year, (day, month) = third, (first, second) if text[0].isdecimal() else (second, first)
        century = 0 if year > 99 else 2000 if year < 70 else 1900
        try:
            return (date(century + year, month, day) - _FIRST_DAY).days
        except ValueError:
            raise ValueError("is no day of the calendar") from None

    return read


def _parts(day: str) -> list[int]:
    words = re.findall(r"\w+", day.lower())
    return [int(word) if word.isdecimal() else _MONTHS.index(word[:3]) + 1 for word in words]

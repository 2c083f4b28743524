"""An Excel workbook. The requests are on its only sheet, or the only one with a header for them."""

import re
from typing import IO, Any

from gread import limits
from gread.errors import InputError
from gread.traces.cells.headers import node_columns
from gread.traces.cells.sample import MOST_TITLE_ROWS
from gread.traces.decoding.extras import library
from gread.traces.decoding.unpacking import Content, damaged
from gread.traces.formats.frames import as_csv
from gread.traces.source import ConvertedTable

_REFERENCE = re.compile(rb"""\br=["']([A-Za-z]{1,7})([0-9]{1,10})["'][^<>]*(?<!/)>""")


def recognises(content: Content) -> bool:
    return content.is_workbook


def cells_of(content: Content) -> ConvertedTable:
    label = content.label
    if not content.is_workbook:
        raise InputError(f"{label} is no xlsx workbook; drop `format`")
    calamine = library("python_calamine", f"{label} is an xlsx workbook")
    with content.explaining_damage():
        file = content.file()
        _check_size(file, label)
    try:
        file.seek(0)
        workbook = calamine.CalamineWorkbook.from_filelike(file)
        visible = calamine.SheetVisibleEnum.Visible
        names = [sheet.name for sheet in workbook.sheets_metadata if sheet.visible == visible]
        sheets = [sheet for sheet in map(workbook.get_sheet_by_name, names) if sheet.start]
    except calamine.CalamineError as error:
        raise damaged(label, error) from None
    if not sheets:
        raise InputError(f"{label} has no requests; give a workbook with one on each row")
    likely = sheets if len(sheets) == 1 else list(filter(_has_header, sheets))
    if len(likely) != 1:
        listed = ", ".join(repr(sheet.name) for sheet in sheets[:5])
        raise InputError(
            f"cannot tell which sheet of {label} has the requests ({listed}); "
            "save that one alone, as xlsx or CSV"
        )
    return ConvertedTable(f"xlsx, sheet {likely[0].name!r}", as_csv(likely[0].iter_rows()))


def _has_header(sheet: Any) -> bool:
    rows = sheet.to_python(nrows=MOST_TITLE_ROWS)
    return any(node_columns(list(map(str, row))) for row in rows)


def _check_size(file: IO[bytes], label: str) -> None:
    """Sheets are held in memory as full rectangles, so one far cell could take all there is."""
    import zipfile

    archive = zipfile.ZipFile(file)
    remedy = "save the sheet as CSV"
    if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
        raise InputError(
            f"{label} unpacks to more than the limit of {limits.WORKBOOK_BYTES:,} bytes; {remedy}"
        )
    cells = 0
    for member in archive.infolist():
        if member.flag_bits & 1:
            raise InputError(f"{label} has a password; {remedy}")
        letters, rows, tail = {b""}, 0, b""
        with archive.open(member) as part:
            while chunk := part.read(limits.MIB):
                for column, row in _REFERENCE.findall(tail + chunk):
                    letters.add(column)
                    rows = max(rows, int(row))
                tail = chunk[-256:]
        cells += rows * max(map(_column_number, letters))
    if cells > limits.WORKBOOK_CELLS:
        raise InputError(
            f"{label} spans more than the limit of {limits.WORKBOOK_CELLS:,} cells; {remedy}"
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))

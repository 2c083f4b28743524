"""An Excel workbook. The requests are on its only sheet, or the only one with a header for them."""

import re
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING, Any

from gread import limits
from gread.errors import InputError
from gread.traces.cells.headers import node_columns
from gread.traces.cells.sample import MOST_TITLE_ROWS
from gread.traces.decoding.extras import library
from gread.traces.decoding.unpacking import Content, damaged
from gread.traces.formats.frames import as_csv
from gread.traces.source import ConvertedTable

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

_REFERENCE = re.compile(rb"""\br=["']([A-Za-z]{1,7})([0-9]{1,10})["'][^<>]*(?<!/)>""")
_SHARED_TEXT = re.compile(rb"<(?:\w+:)?si[\s/>]")
_USE_OF_TEXT = re.compile(rb"""\bt=["']s["'][^<>]{0,200}>\s*<(?:\w+:)?v>\s*([0-9]{1,10})""")
_END = re.compile(rb"</(?:\w+:)?(?:c|si)>")
_LONGEST_CELL_BYTES = 1 << 16
_SHORT_TEXT_BYTES = 64  # The limit on cells takes care of these.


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
    (sheet,) = likely
    # calamine leaves out the empty columns on the left.
    margin = sheet.end[1] + 1 - len(next(row for row in sheet.iter_rows() if row))
    return ConvertedTable(f"xlsx, sheet {sheet.name!r}", as_csv(sheet.iter_rows()), margin=margin)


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
        letters, rows = {b""}, 0
        for piece in _pieces(archive, member):
            for column, row in _REFERENCE.findall(piece):
                letters.add(column)
                rows = max(rows, int(row))
        cells += rows * max(map(_column_number, letters))
    if cells > limits.WORKBOOK_CELLS:
        raise InputError(
            f"{label} spans more than the limit of {limits.WORKBOOK_CELLS:,} cells; {remedy}"
        )
    if _long_text_bytes(archive) > limits.WORKBOOK_TEXT_BYTES:
        raise InputError(
            f"the long texts in the cells of {label} add up to more than the limit of "
            f"{limits.WORKBOOK_TEXT_BYTES:,} bytes; delete their columns, or {remedy}"
        )


def _long_text_bytes(archive: "ZipFile") -> int:
    """The file stores a text once, but calamine copies it into every cell that shows it."""
    lengths: dict[int, int] = {}
    for member in archive.infolist():
        if member.filename.lower().endswith("sharedstrings.xml"):
            number, length = -1, 0
            for piece in _pieces(archive, member):
                for at, part in enumerate(_SHARED_TEXT.split(piece)):
                    number, length = (number + 1, len(part)) if at else (number, length + len(part))
                    if length > _SHORT_TEXT_BYTES:
                        lengths[number] = length
    if not lengths:
        return 0
    pieces = (piece for member in archive.infolist() for piece in _pieces(archive, member))
    return sum(lengths.get(int(use), 0) for piece in pieces for use in _USE_OF_TEXT.findall(piece))


def _pieces(archive: "ZipFile", member: "ZipInfo") -> Iterator[bytes]:
    """A member's XML, cut only after the end of a cell or of a text if one is near."""
    rest = b""
    with archive.open(member) as part:
        while chunk := part.read(limits.MIB):
            piece = rest + chunk
            ends = _END.finditer(piece, max(0, len(piece) - _LONGEST_CELL_BYTES))
            cut = next((end.end() for end in ends), len(piece))
            yield piece[:cut]
            rest = piece[cut:]
    yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))

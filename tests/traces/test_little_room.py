"""Small files that stand for much, under a cap on memory or on temporary files."""

import subprocess
import sys
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

# The cap is on top of what the libraries take once they are loaded, which varies with the cores.
CAPPED = """
import re, resource, sys
import pyarrow.compute, pyarrow.csv, pyarrow.parquet, python_calamine
from gread import api
from gread.errors import GreadError

read_trace, (path, what, room) = api.read_trace, sys.argv[1:]
if what == "RLIMIT_DATA":
    status = open("/proc/self/status").read()
    room = int(room) + 1024 * int(re.search(r"VmData:\\s*(\\d+)", status)[1])
resource.setrlimit(getattr(resource, what), (int(room),) * 2)
try:
    print(read_trace(path).requests)
except GreadError as error:
    print(error)
"""
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
ROWS = 20_000

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")


def capped(path, what="RLIMIT_DATA", room=1500 << 20, **options):
    command = [sys.executable, "-c", CAPPED, path, what, str(room)]
    done = subprocess.run(command, capture_output=True, timeout=120, **options)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout.decode().strip()


def ends():
    return {"src": np.arange(ROWS) % 7, "dst": np.arange(ROWS) % 5}


def workbook_with_a_note_on_each_row(path, note, rows):
    def relation(kind, target):
        link = f'<Relationship Id="r" Type="{RELATIONS}/{kind}" Target="{target}"/>'
        return f"<Relationships>{link}</Relationships>"

    sheets = '<sheets><sheet name="S" sheetId="1" r:id="r"/></sheets>'
    texts = "".join(f"<si><t>{text}</t></si>" for text in ("src", "dst", "note", note))
    header = "<row>" + "".join(f'<c t="s"><v>{at}</v></c>' for at in range(3)) + "</row>"
    cells = header + '<row><c><v>1</v></c><c><v>2</v></c><c t="s"><v>3</v></c></row>' * rows
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("_rels/.rels", relation("officeDocument", "xl/workbook.xml"))
        book.writestr("xl/workbook.xml", f'<workbook xmlns:r="{RELATIONS}">{sheets}</workbook>')
        book.writestr("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/s.xml"))
        book.writestr("xl/sharedStrings.xml", f"<sst>{texts}</sst>")
        book.writestr(
            "xl/worksheets/s.xml", f"<worksheet><sheetData>{cells}</sheetData></worksheet>"
        )
    return path


def test_a_text_that_cells_share_is_read_or_refused_but_never_fills_memory(tmp_path):
    path, note = tmp_path / "trace.xlsx", "x" * 32_000
    assert capped(workbook_with_a_note_on_each_row(path, note, 8000)) == "8000"
    assert "delete their columns" in capped(workbook_with_a_note_on_each_row(path, note, 100_000))


@pytest.mark.parametrize("nesting", ["alone", "in a struct", "in a list"])
def test_long_texts_in_parquet_are_not_loaded(tmp_path, nesting):
    # The first rows give no warning of the others.
    places = (np.arange(ROWS) > 100).astype("int32")
    body = pa.DictionaryArray.from_arrays(places, ["", "x" * 2_000_000])
    if nesting == "in a struct":
        body = pa.StructArray.from_arrays([body, pa.array(places)], ["text", "kind"])
    elif nesting == "in a list":
        body = pa.ListArray.from_arrays(np.arange(ROWS + 1, dtype="int32"), body)
    path = tmp_path / "trace.parquet"
    pq.write_table(pa.table({"body": body, **ends()}), path, compression="zstd", store_schema=False)
    assert capped(path) == str(ROWS)


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_a_full_temporary_folder_is_not_blamed_on_the_input(tmp_path, form):
    pq.write_table(pa.table(ends()), tmp_path / "trace")
    content = b"1,2\n" * ROWS if form == "csv" else (tmp_path / "trace").read_bytes()
    message = capped("-", "RLIMIT_FSIZE", 1000, input=content)
    assert "temporary folder" in message
    assert "set TMPDIR" in message

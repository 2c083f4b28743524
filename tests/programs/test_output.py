"""Reading a measure, and telling the programs' output from a user's files."""

import pytest

from gread.errors import InputError
from gread.output.folder import OutputFolder
from gread.output.ownership import PROGRAM_OUTPUT
from gread.programs import output


@pytest.mark.parametrize(
    ("pattern", "printed", "number"),
    [
        (r"([\d.]+) ms", b"1.5 ms\n2.5 ms\ndone", 2.5),
        (r"\d+", b"1 2 3", 3),
        (r"^(\d+)$", b"7\r\n8\r\nnot 9\r\n", 8),
        (r"(\S+) a second", b"\xff\xfe 12,345.5 a second", 12_345.5),
        (r"got (\S+)", b"got -1e3", -1000),
        (r"got (\S+)", b"got 0,125", None),
        (r"got (\S+)", b"got nan", None),
        (r"got (\d+)?", b"got none", None),
    ],
)
def test_the_last_match_is_the_measure(tmp_path, pattern, printed, number):
    (log := tmp_path / "log").write_bytes(printed)
    assert output.number_in(output.last_match(pattern, log)) == number


def test_a_spreadsheet_takes_no_host_or_command_for_a_formula(tmp_path):
    result = output.ProgramResult(
        host="=a", run="@b, c", status=-9, seconds=None, measure=-1.5, output="1-h-a.log"
    )
    output.write_index(tmp_path / "index", [result])
    assert (tmp_path / "index").read_text().splitlines()[1] == "'=a,\"'@b, c\",-9,,-1.5,1-h-a.log"


def publish(out, *runs):
    with OutputFolder(out) as folder:
        for run in runs:
            folder.claim(PROGRAM_OUTPUT)
            (logs := folder.draft / PROGRAM_OUTPUT / run).mkdir(parents=True)
            (logs / output.log_name(1, "db")).write_text("said")
            output.write_index(logs / output.INDEX, [])
        (folder.draft / "report.html").write_text('<meta name="gread-figures" content="">')
        folder.publish()


def test_the_output_of_an_earlier_run_is_replaced_whole(tmp_path):
    publish(tmp_path, "one", "two")
    publish(tmp_path, "three")
    assert [path.name for path in (tmp_path / PROGRAM_OUTPUT).iterdir()] == ["three"]
    publish(tmp_path)
    assert not (tmp_path / PROGRAM_OUTPUT).exists()


@pytest.mark.parametrize("name", ["notes.txt", "one/notes.txt", "1-mine.log", "one/2-a.log/notes"])
def test_a_file_of_the_users_among_the_output_is_never_lost(tmp_path, name):
    publish(tmp_path, "one")
    (mine := tmp_path / PROGRAM_OUTPUT / name).parent.mkdir(exist_ok=True)
    mine.write_text("mine")
    with pytest.raises(InputError, match="is not gread's"):
        publish(tmp_path, "two")
    publish(tmp_path)
    assert mine.read_text() == "mine"

import codecs
import gzip
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

from gread import api
from gread.api.configuring import _arguments_of
from gread.config.keys import Key, Kind
from gread.config.reading import read_config
from support.commands import gread
from support.configs import POLICY, TRACE, steady, write

PROGRAMS = """\
order = ["client", "db"]
better = "higher"
time-limit = 20

[[programs]]
host = "db"
run = "touch ran"
ready = 6379

[[programs]]
host = "client"
run = '''
touch ran
echo 1'''
measure = '(\\d+)'
"""


@pytest.mark.parametrize(
    ("command", "text", "flags"),
    [
        (
            "run",
            'engine = "sim"\nworkload = "zipf"\nskew = 2\nnodes = 6\nrequests = 2e1\nseed = "3"\n'
            'link-delay = 0.5\nlink-rate = "500kbit"\npackets = true\nrate = 100\nsteered = false',
            "--engine sim --workload zipf --skew 2 --nodes 6 --requests 20 --seed 3 "
            "--link-delay 0.5 --link-rate 500kbit --packets --rate 100",
        ),
        (
            "run",
            'engine = "sim"\nnodes = 3\norder = [2, 0, 1]\nfaults = ["cut", "crash:2"]',
            "--engine sim --nodes 3 --order 2,0,1 --faults cut,crash:2",
        ),
        (
            "run",
            'engine = "model"\npolicy = "periodic"\n[policy-option]\nevery = 50\nkeep = 0.5',
            "--engine model --policy periodic --policy-option every=50 --policy-option keep=0.5",
        ),
        ("run", 'grid = "3x3"', "--grid 3x3"),
        (
            "run",
            'engine = "model"\ntrace = "t.csv"\ncolumns = [3, "src"]\nlimit = 9\nheader = false',
            "--engine model t.csv --columns 3,src --limit 9",
        ),
        (
            "compare",
            'nodes = 6\nseeds = 2\npolicies = ["gread", "periodic"]\norder = "random"\n'
            'policy-option = { every = [10, 20] }\nlabel = ["periodic(every=10)=Often"]',
            "--nodes 6 --seeds 2 --policies gread,periodic --order random "
            "--policy-option every=10,20 --label periodic(every=10)=Often",
        ),
        (
            "sweep",
            'nodes = [4, 6]\nswap-cost = "1,2"\nworkload = ["line", "star"]\nworkers = 1\n'
            'policies = "periodic"\npolicy-option = ["every=10", "every=20"]',
            "--nodes 4,6 --swap-cost 1,2 --workload line,star --workers 1 "
            "--policies periodic --policy-option every=10 --policy-option every=20",
        ),
    ],
)
def test_a_file_gives_what_its_flags_give_and_so_does_python(cli, command, text, flags):
    write("t.csv", TRACE)
    write("x.toml", text)
    expected = steady(cli(command, *flags.split()), "settings")
    assert steady(cli(command, "--config", "x.toml"), "settings") == expected
    assert steady(getattr(api, command)(config="x.toml").as_json(), "settings") == expected


@pytest.mark.parametrize("command", ["run", "compare", "sweep"])
def test_python_takes_every_key_that_the_command_takes(commands, command):
    in_python = dict(_arguments_of(inspect.signature(getattr(api, command)).parameters))
    assert commands[command]._keys().keys() ^ in_python.keys() == {"config", "json"}


def test_the_command_line_wins_and_options_are_merged_by_name(cli):
    write(
        "x.toml",
        'engine = "sim"\nnodes = 9\nseed = 5\npolicy = "periodic"\n'
        "policy-option = { every = 7, keep = 0.1 }",
    )
    expected = api.run(
        api.workload("line", nodes=9),
        engine="model",
        policy="periodic",
        options={"every": 20, "keep": 0.1},
    )
    flags = ["--engine", "model", "--seed", 0, "--policy-option", "every=20"]
    typed = cli("run", "--config", "x.toml", *flags)
    assert steady(typed, "settings") == steady(expected.as_json(), "settings")
    again = api.run(config="x.toml", engine="model", seed=0, options={"every": 20})
    assert steady(again.as_json()) == steady(expected.as_json())


def test_the_command_line_replaces_an_order_and_a_sweeps_values_of_an_option(cli):
    write("x.toml", 'nodes = 2\norder = [1, 0]\nengine = "model"')
    assert cli("run", "--config", "x.toml", "--order", "0,1")["starting_order"] == ["0", "1"]
    write("x.toml", 'nodes = 2\npolicies = "periodic"\npolicy-option = { every = [1, 2] }')
    rows = cli("sweep", "--config", "x.toml", "--policy-option", "every=3", "--workers", 1)["rows"]
    assert [row["every"] for row in rows] == [3]


def test_paths_count_from_the_file_and_those_of_the_command_line_from_here(cli):
    write("a,b/t.csv", TRACE)
    write("a,b/mine.py", POLICY)
    write("a,b/order.txt", "f\ne\nd\nc\nb\na\n")
    write("a,b/net.csv", "src,dst\n0,1\n1,2\n2,3\n3,4\n4,5\n5,0\n")
    write("t.csv", "src,dst\na,b\n")
    common = 'trace = "t.csv"\norder = "order.txt"\n'
    write("a,b/run.toml", common + 'engine = "model"\npolicy = "mine.py:Mine"\nout = "out"')
    result = cli("run", "--config", "a,b/run.toml")
    assert (result["requests"], result["policy"]) == (24, "a,b/mine.py:Mine")
    assert result["starting_order"] == list("fedcba")
    assert Path("a,b/out/summary.json").exists()
    write("a,b/net.toml", common + 'topology = "net.csv"')
    result = cli("run", "--config", "a,b/net.toml", "t.csv")
    assert (result["requests"], result["topology"]) == (1, "a,b/net.csv")
    write("a,b/all.toml", common + 'policies = "mine.py:Mine"\nlabel."mine.py:Mine" = "Ours"')
    assert "Ours" in str(api.compare(config="a,b/all.toml"))
    assert "a,b/mine.py:Mine" in cli("compare", "--config", "a,b/all.toml")["policies"]


def test_a_file_that_is_named_like_a_word_stays_a_file(cli):
    write("random", "2\n0\n1\n")
    write("sub/x.toml", 'engine = "model"\nnodes = 3\norder = "../random"')
    assert cli("run", "--config", "sub/x.toml")["starting_order"] == ["2", "0", "1"]


def test_names_in_an_array_may_have_commas(cli):
    write("t.csv", 'src,dst\n"a,b",c\n')
    write("x.toml", 'engine = "model"\ntrace = "t.csv"\norder = ["c", "a,b"]')
    assert cli("run", "--config", "x.toml")["starting_order"] == ["c", "a,b"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("link_delay = 5", "has no key 'link_delay'; the nearest is 'link-delay'"),
        ("seeds = 5", "has no key 'seeds'; the nearest is 'seed'"),
        ('config = "y.toml"', "has no key 'config'"),
        ("[network]\nlink-delay = 5", "has no key 'network'"),
        ('packets = "no"', "'packets' is 'no'; give true or false"),
        ("seed = true", "'seed' is true; give a number"),
        ("seed = 2026-01-01", "give a number"),
        ("seed = []", "'seed' is []"),
        ("seed = 1.5", "1.5"),
        ("seed = [1, 2]", "'1,2'"),
        ('engine = "modle"', "modle"),
        ('trace = ["a", "b"]', "give one value"),
        ("out = 3", "give a path in quotes"),
        ('link-delay = "soon"', "'soon'; give milliseconds"),
        ("policy-option = 3", "give a table"),
        ("limit = 3", "is for reading a trace"),
        ('trace = "t.csv"\nskew = 3', "does nothing with a trace"),
        ('trace = "t.csv"\ntime-unit = "s"', "does nothing without"),
        ('trace = "t.csv"\nheader = true\nno-header = true', "contradicts"),
        ("policy = adaptive", "in 'policy = adaptive'; write each setting once"),
        ("policy = “adaptive”", "use straight quotes"),
        ('trace = "C:\\data.csv"', "'single quotes'"),
        ("seed = " + "[" * 5000, "nested too deeply"),
        ('better = "higher"', "'better' does nothing without [[programs]]"),
        ('[programs]\nhost = "a"', "head each with [[programs]]"),
        ('[[programs]]\nhost = "a"', "program 1 lacks 'run'"),
        (PROGRAMS + "mesure = 'x'", "program 2 has no key 'mesure'; the nearest is 'measure'"),
        (PROGRAMS + "link-delay = 5", "'link-delay' stands below [[programs]]; move it above"),
        (PROGRAMS + "ready = 0", "x.toml, program 2: 'ready'"),
        ('trace = "t.csv"\n' + PROGRAMS, "are the demand; drop them, or the trace"),
        ("[sha256]\nseed = 3", "'seed' stands below [sha256]"),
    ],
    ids=lambda value: value[-24:],
)
def test_what_cannot_count_is_refused(cli, text, words):
    write("t.csv", TRACE)
    write("x.toml", text)
    for call in (lambda: cli("run", "--config", "x.toml"), lambda: api.run(config="x.toml")):
        with pytest.raises(api.InputError) as refusal:
            call()
        assert words in str(refusal.value)


def test_a_refusal_says_which_flag_came_from_the_file(tmp_path):
    write(tmp_path / "x.toml", 'workload = "zipf"\nseed = 2')
    done = gread("run", "--config", "x.toml", "t.csv", cwd=tmp_path, status=2)
    assert done.stderr.endswith("give one or the other\nx.toml sets workload.\n")


def test_a_key_of_another_command_gets_a_pointer_to_that(tmp_path):
    done = gread("run", "--config", write(tmp_path / "x.toml", "seeds = 2"), status=2)
    assert done.stderr.endswith("The file may be meant for gread compare or sweep.\n")


def test_an_empty_file_gets_a_warning(cli):
    cli("run", "--engine", "model", "--config", write("x.toml", "# Soon\n"))
    assert "x.toml sets nothing" in cli.notes


def read(path):
    keys = {"trace": Key("trace", Kind.ONE), "order": Key("order", Kind.ONE)}
    return read_config(path, keys, "a test", ()).values


def test_programs_become_the_demand_and_run_beside_the_file(tmp_path):
    assert read(write(tmp_path / "x.toml", PROGRAMS)) == {
        "order": ["client", "db"],
        "trace": api.Programs(
            [
                api.Program("db", "touch ran", ready=6379),
                api.Program("client", "touch ran\necho 1", measure=r"(\d+)"),
            ],
            "higher",
            20,
            tmp_path,
            "x.toml",
        ),
    }


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
def test_it_reads_the_same_however_an_editor_saved_it(tmp_path, encoding, end):
    text = PROGRAMS.replace("client", "clé")
    (file := tmp_path / "x.toml").write_bytes(text.encode())
    plain = read(file)
    file.write_bytes(text.replace("\n", end).encode(encoding))
    assert read(file) == plain


def test_a_code_page_is_not_guessed(tmp_path):
    (tmp_path / "x.toml").write_bytes('\norder = ["é"]'.encode("cp1252"))
    with pytest.raises(api.InputError, match=r"line 2: it is not Unicode.*save it as UTF-8"):
        read(tmp_path / "x.toml")


@pytest.mark.parametrize("choices", [{}, {"format": "table"}, {"columns": "1,3"}])
@pytest.mark.parametrize(
    "content",
    [
        PROGRAMS.encode(),
        gzip.compress(PROGRAMS.encode()),
        PROGRAMS.replace("\n", "\r\n").encode("utf-16"),
        codecs.BOM_UTF8 + b'programs = [{ host = "a", run = "touch ran" }]',
    ],
    ids=["plain", "gzip", "utf-16", "inline"],
)
def test_programs_given_as_a_trace_are_refused(tmp_path, content, choices):
    (tmp_path / "trace.csv").write_bytes(content)
    with pytest.raises(api.InputError, match=r"programs, and no trace; .* as `config`"):
        api.read_trace(tmp_path / "trace.csv", **choices)


def test_settings_given_as_a_trace_are_refused_by_a_command_without_the_flag_too(tmp_path):
    write(tmp_path / "x.toml", "# Mine\nnodes = 12\nseed = 3\n")
    done = gread("inspect", tmp_path / "x.toml", status=2)
    assert "x.toml is a file of settings, and no trace; give it as --config" in done.stderr


def test_up_refuses_programs(commands, tmp_path):
    with pytest.raises(api.InputError, match="which gread up does not run; give the file to run"):
        commands["up"].main(["--config", str(write(tmp_path / "x.toml", PROGRAMS))])


def test_a_cluster_takes_its_order_and_its_links_from_a_file(tmp_path):
    write(tmp_path / "x.toml", 'order = ["b", "a"]\nlink-rate = 10\nprocesses = 1\nstate = "kept"')
    with api.Cluster(config=tmp_path / "x.toml") as cluster, cluster.client() as client:
        assert (client.layout().order, client.layout().link_rate) == (["b", "a"], 10)
    assert (tmp_path / "kept").is_dir()


def test_help_reads_no_toml():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gread", "run", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "--config FILE" in done.stdout
    assert "gread.config" not in done.stderr
    assert "tomllib" not in done.stderr

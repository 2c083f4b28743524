"""What is refused before any program runs."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from gread import api
from gread.api import Program, Programs

TRUE = Program("a", "true")
SERVER = Program("a", "sleep 1", ready=80)
EVERY_CALL = pytest.mark.parametrize("call", ["run", "compare", "sweep"])


@pytest.fixture
def programs(tmp_path):
    yield Programs([Program("a", "touch ran"), Program("b", "touch ran")], folder=tmp_path)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"host": 1.5}, "give the name of a node"),
        ({"host": ""}, "give the name of a node"),
        ({"run": ["ping", "b"]}, "give a line for the shell"),
        ({"run": " "}, "give a line for the shell"),
        ({"run": "a\0b"}, "give a line for the shell"),
        ({"run": "x" * 200_000}, "put it in a script"),
        ({"ready": True}, "the TCP port"),
        ({"ready": 65_536}, "the TCP port"),
        ({"measure": "(unclosed"}, "is no regular expression"),
        ({"measure": r"(\d+) of (\d+)"}, "has 2 groups"),
    ],
)
def test_a_bad_program_is_refused(fields, message):
    with pytest.raises(api.InputError, match=message):
        Program(**{"host": "a", "run": "true"} | fields)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"programs": []}, "give a list of programs"),
        ({"programs": ["true"]}, "give a list of programs"),
        ({"programs": [SERVER]}, "would never end"),
        ({"programs": [SERVER, SERVER, TRUE]}, "2 servers on 'a' have the port 80"),
        ({"better": "faster"}, "give higher or lower"),
        ({"better": "higher"}, "no program has one"),
        ({"time_limit_seconds": 0}, "seconds above 0"),
        ({"time_limit_seconds": float("nan")}, "seconds above 0"),
        ({"folder": "no/such/folder"}, "a folder that exists"),
    ],
)
def test_bad_programs_are_refused(fields, message):
    with pytest.raises(api.InputError, match=message):
        Programs(**{"programs": [TRUE]} | fields)


@EVERY_CALL
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"engine": "model"}, "need real sockets"),
        ({"engine": "sim"}, "need real sockets"),
        ({"rate": 10}, "drop `rate`"),
        ({"replay": 1}, "drop `replay`"),
        ({"sizes": True}, "drop `sizes`"),
        ({"topology": "ring"}, "drop `topology`"),
        ({"emulation": api.Emulation(payload_bytes=100)}, "drop `payload_bytes`"),
        ({"nodes": 4}, "names 'a'"),
        ({"order": ["a", "c"]}, "lacks node 'b'"),
    ],
)
def test_a_setting_that_programs_have_no_use_for_is_refused(programs, call, settings, message):
    with pytest.raises(api.InputError, match=message):
        getattr(api, call)(programs, **settings)


def test_faults_are_refused(programs):
    with pytest.raises(api.InputError, match="`faults`"):
        api.run(programs, faults="crash")


@pytest.mark.parametrize("setting", [{"workers": 2}, {"ratio": True}, {"workload": "line"}])
def test_a_sweep_refuses_what_only_traces_can_do(programs, setting):
    with pytest.raises(api.InputError, match=f"`{next(iter(setting))}`"):
        api.sweep(programs, **setting)


def test_a_sweep_sends_no_program_to_an_executor(programs):
    with ThreadPoolExecutor() as executor:
        with pytest.raises(api.InputError, match="drop `executor`"):
            api.sweep(programs, executor=executor)
        with pytest.raises(api.InputError, match="a function cannot return programs"):
            api.sweep(lambda seed: programs, engine="grpc", executor=executor)


@EVERY_CALL
def test_the_settings_of_hosts_are_refused_without_programs(call):
    with pytest.raises(api.InputError, match="`mtu` is for the hosts of programs"):
        getattr(api, call)([("a", "b")], engine="model", mtu=9000)

"""Hosts by themselves, with no line between them: what a program finds there."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from gread.errors import InputError, UnavailableError, UnknownNodeError
from gread.hosts.devices import open_devices
from gread.hosts.host import Host
from support.hosts import need_hosts
from support.needs import need_program

need_hosts()
TEXT = {"capture_output": True, "text": True}


@contextmanager
def two_hosts():
    with open_devices(2, 1400) as devices:
        yield {str(index): device.entry(f"h{index}") for index, device in enumerate(devices)}


@pytest.fixture(scope="module")
def entries():
    with two_hosts() as entries:
        yield entries


@pytest.fixture
def host(entries):
    return Host("0", entries)


def test_a_host_has_loopback_one_device_and_no_route_out(host):
    def ip(*subject):
        return json.loads(host.run([need_program("ip"), "-json", *subject], **TEXT).stdout)

    up = {each["ifname"]: each for each in ip("address") if "UP" in each["flags"]}
    assert list(up) == ["lo", "gread0"]
    assert up["gread0"]["mtu"] == 1400
    assert [each["local"] for each in up["gread0"]["addr_info"]] == [host.address]
    assert [route["dst"] for route in ip("route")] == ["10.0.0.0/16"]


def test_hosts_know_their_own_name_and_each_others_and_the_machine_does_not(host):
    before = Path("/etc/hosts").read_text(), os.uname().nodename
    code = "from socket import *; print(gethostname(), gethostbyname('h1'))"
    assert host.run([sys.executable, "-c", code], **TEXT).stdout == "h0 10.0.0.2\n"
    assert (Path("/etc/hosts").read_text(), os.uname().nodename) == before


def test_run_is_as_in_subprocess(host, tmp_path):
    script = 'cat; echo "$PWD $(id -u)"; exit 3'
    done = host.run(script, shell=True, input="in\n", cwd=tmp_path, **TEXT)
    assert (done.args, done.returncode) == (script, 3)
    assert done.stdout == f"in\n{tmp_path} {os.geteuid()}\n"
    assert host.run([Path("/usr/bin/env")], env={"A": "b=ü"}, **TEXT).stdout == "A=b=ü\n"
    with pytest.raises(subprocess.CalledProcessError, match=r"\['false'\]"):
        host.run(["false"], check=True)
    with pytest.raises(subprocess.TimeoutExpired, match=r"\['sleep', '60'\]"):
        host.run(["sleep", "60"], timeout=0.05)


def test_popen_returns_the_program_itself_with_only_its_streams_open(host):
    with host.popen(["cat"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(b"\n")
        process.stdin.flush()
        process.stdout.readline()
        assert psutil.Process(process.pid).cmdline() == process.args == ["cat"]
        assert psutil.Process(process.pid).num_fds() == 3
        process.terminate()
        assert process.wait() == -15


@pytest.mark.parametrize("start", [Host.run, Host.popen])
def test_a_program_that_cannot_run_raises_as_in_subprocess(host, start, tmp_path):
    with pytest.raises(FileNotFoundError, match="no-such-program"):
        start(host, ["no-such-program"])
    with pytest.raises(PermissionError):
        start(host, [tmp_path])
    with pytest.raises(InputError, match="the command is empty"):
        start(host, [])


def test_a_host_goes_by_its_node_or_its_host_name(entries):
    assert Host("h1", entries).node == "1"
    with pytest.raises(UnknownNodeError, match="no node is named '2'; choose from '0', '1'"):
        Host("2", entries)
    with pytest.raises(InputError, match="has no hosts"):
        Host("0", {})


def test_a_path_that_leads_to_another_namespace_is_not_entered(entries):
    elsewhere = {"0": entries["0"] | {"namespace_path": entries["1"]["namespace_path"]}}
    with pytest.raises(UnavailableError, match="is not on this machine"):
        Host("0", elsewhere).run(["true"])


def test_closing_hosts_leaves_no_process_and_no_descriptor():
    us = psutil.Process()
    before = us.children(), us.num_fds()
    with two_hosts():
        pass
    assert (us.children(), us.num_fds()) == before


def test_sys_shows_the_hosts_devices_and_still_the_machines_cgroups(host):
    script = "ls /sys/class/net; cat /sys/class/net/gread0/mtu; ls /sys/fs/cgroup"
    cgroups = subprocess.check_output(["ls", "/sys/fs/cgroup"], text=True)
    assert host.run(script, shell=True, **TEXT).stdout == f"gread0\nlo\n1400\n{cgroups}"


def test_a_host_does_not_ask_the_machines_name_cache():
    """This stand-in for nscd never answers, and listens within a namespace of the test's own."""
    code = (
        "import select, socket\n"
        "from gread.hosts.devices import open_devices; from gread.hosts.host import Host\n"
        "cache = socket.create_server('/var/run/nscd/socket', family=socket.AF_UNIX)\n"
        "with open_devices(1, 1500) as [device]:\n"
        "    Host('0', {'0': device.entry('h0')}).run(['getent', 'hosts', 'h0'], check=True)\n"
        "assert not select.select([cache], [], [], 0)[0], 'it was asked'"
    )
    script = 'mount -t tmpfs none /var/run && mkdir /var/run/nscd && exec "$@"'
    inside = [need_program("unshare"), "--map-root-user", "--mount", "sh", "-c", script, "sh"]
    subprocess.run([*inside, sys.executable, "-c", code], check=True)


def test_an_icmp_datagram_socket_is_allowed(host):
    code = "from socket import *; socket(AF_INET, SOCK_DGRAM, IPPROTO_ICMP)"
    host.run([sys.executable, "-c", code], check=True)


def test_a_host_among_many_with_long_names_can_be_entered(entries):
    many = {f"{index:0200}": entries["1"] | {"hostname": f"n{index}"} for index in range(1000)}
    found = Host("0", entries | many).run(["getent", "hosts", "n999"], **TEXT).stdout
    assert found.split() == ["10.0.0.2", "n999"]

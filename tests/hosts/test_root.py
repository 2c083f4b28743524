"""On the hosts that root starts, root is root."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from gread import api
from support.hosts import need_hosts, need_root
from support.needs import need_program
from support.services import eventually

need_hosts()
need_root()
pytestmark = pytest.mark.slow
TEXT = {"capture_output": True, "text": True}
NGINX = """
daemon off;
pid {folder}/pid;
events {{}}
http {{
    access_log off;
    server {{ listen 80; return 200 "from $hostname to $remote_addr"; }}
}}
"""


@pytest.fixture(scope="module")
def cluster():
    with api.Cluster(2, hosts=True, processes=1) as cluster:
        yield cluster


def test_root_reads_a_users_private_file_and_sees_whose_it_is(cluster, tmp_path):
    (file := tmp_path / "private").write_text("mine\n")
    file.chmod(0o600)
    os.chown(file, 1234, 5678)
    done = cluster.host(0).run(f"cat {file}; stat -c %u:%g {file}", shell=True, **TEXT)
    assert done.stdout == "mine\n1234:5678\n"


def test_a_program_that_has_dropped_its_privileges_still_finds_the_hosts_by_name(cluster):
    dropping = [need_program("setpriv"), "--reuid=1234", "--regid=5678", "--clear-groups"]
    done = cluster.host(0).run([*dropping, "getent", "hosts", "h1"], umask=0o077, **TEXT)
    assert done.stdout.split() == ["10.0.0.2", "h1"]


def test_tcpdump(cluster):
    command = [need_program("tcpdump"), "--immediate-mode", "-c2", "icmp"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with cluster.host(1).popen(command, **pipes) as tcpdump:
        try:
            assert any("listening on gread0" in line for line in tcpdump.stderr)
            cluster.host(0).run([need_program("ping"), "-c1", "h1"], check=True)
            assert "h0 > h1: ICMP echo request" in tcpdump.communicate(timeout=30)[0]
        finally:
            tcpdump.kill()


def test_nginx(cluster, tmp_path):
    (settings := tmp_path / "nginx.conf").write_text(NGINX.format(folder=tmp_path))
    curl = [need_program("curl"), "--silent", "--max-time", "5", "--noproxy", "*", "http://h1"]
    with cluster.host(1).popen([need_program("nginx"), "-e", "stderr", "-c", settings]) as nginx:
        try:
            answer = eventually(lambda: cluster.host(0).run(curl, **TEXT).stdout)
        finally:
            nginx.terminate()
    assert answer == "from h1 to 10.0.0.1"


def test_where_mounts_are_shared_those_of_a_host_stay_its_own():
    """As under systemd. They are shared only within a namespace of this test's own."""
    code = (
        "from gread.hosts.devices import open_devices; from gread.hosts.host import Host\n"
        "with open_devices(1, 1500) as [device]:\n"
        "    Host('0', {'0': device.entry('h0')}).run(['true'], check=True)\n"
        "print(end=open('/etc/hosts').read())"
    )
    sharing = [need_program("unshare"), "--mount", "sh", "-c", 'mount --make-rshared / && "$@"']
    printed = subprocess.check_output([*sharing, "sh", sys.executable, "-c", code], text=True)
    assert printed == Path("/etc/hosts").read_text()

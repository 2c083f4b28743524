"""Hosts in a container with the manual's flags, for an ordinary account and for root."""

import json
import shlex
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

from support.commands import GREAD
from support.containers import CHECKOUT, docker, unique_name
from support.needs import need_program
from support.services import eventually
from support.stand_ins import empty_system

pytestmark = pytest.mark.deploy

FLAGS = [
    "--device=/dev/net/tun",
    "--security-opt=seccomp=unconfined",
    "--security-opt=apparmor=unconfined",
]
UP = [*GREAD, "up", "--nodes=3", "--hosts", "--processes=1"]
ORDINARY = ["setpriv", "--reuid=1000", "--regid=1000", "--clear-groups"]


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    """The arguments of `docker run` for an empty system that borrows this machine's programs."""
    name, root = unique_name(), empty_system(tmp_path_factory.mktemp("machine"))
    with (root / "etc/passwd").open("a") as users, (root / "etc/group").open("a") as groups:
        users.write("tcpdump:x:100:100::/:/bin/false\n")
        groups.write("staff:x:1000:\nguests:x:1001:\n")
    docker("import", shutil.make_archive(root, "tar", root), name)
    borrowed = {"/usr", "/etc/alternatives", sys.base_prefix, sys.prefix, CHECKOUT}
    yield ["--network=none", *(f"--volume={each}:{each}:ro" for each in borrowed), name]
    docker("image", "rm", name)


@contextmanager
def cluster(machine, *flags, user=()):
    """Yields the start of a command that runs beside it."""
    opening = ["sh", "-c", 'chmod 666 /dev/net/tun && exec "$@"', "sh"]  # The container's own.
    container = docker("run", "--detach", *FLAGS, *flags, *machine, *opening, *user, *UP)
    try:
        eventually(lambda: "is up" in docker("logs", container))
        yield ["exec", container]
    finally:
        docker("rm", "--force", container)


def on_host(node, script):
    return [*GREAD, "exec", "--shell", node, script]


def refusal(*arguments):
    done = subprocess.run([need_program("docker"), *arguments], capture_output=True, text=True)
    assert done.returncode
    return done.stderr


def test_an_ordinary_account_has_hosts_and_goes_from_one_to_another(machine):
    script = "id -u; hostname; ls /sys/class/net; ping -qc1 h2 | grep -o '1 received'"
    with cluster(machine, user=ORDINARY) as beside:
        assert docker(*beside, *ORDINARY, "grep", "CapEff", "/proc/1/status").endswith("0" * 16)
        printed = docker(*beside, *ORDINARY, *GREAD, "exec", "0", "--", *on_host("1", script))
        assert printed.splitlines() == ["1000", "h1", "gread0", "lo", "1 received"]

        as_guest = ["setpriv", "--reuid=1000", "--regid=1001", "--clear-groups"]
        wrong_group = refusal(*beside, *as_guest, *on_host("0", "true"))
        assert "started with the primary group staff, and yours is now guests" in wrong_group
        as_another = ["setpriv", "--reuid=1001", "--regid=1000", "--clear-groups"]
        assert "only the user who started" in refusal(*beside, *as_another, *on_host("0", "true"))
        assert "a root that has all its capabilities" in refusal(*beside, *on_host("0", "true"))


def test_an_ordinary_account_runs_programs_from_a_file(machine):
    file = """[[programs]]\nhost = "a"\nrun = "ping -qc1 b"\nmeasure = "(.) received"\n"""
    file += """[[programs]]\nhost = "b"\nrun = "true"\n"""
    script = f"printf %s '{file}' | {shlex.join(GREAD)} run --config /dev/stdin --json"
    with cluster(machine, "--tmpfs=/tmp", user=ORDINARY) as beside:
        assert json.loads(docker(*beside, *ORDINARY, "sh", "-c", script))["measure"] == 1


def test_root_stays_root_on_a_users_hosts(machine):
    with cluster(machine, "--cap-add=SYS_ADMIN", "--cap-add=SYS_PTRACE", user=ORDINARY) as beside:
        assert docker(*beside, *on_host("0", "id -u; hostname")) == "0\nh0"


def test_dockers_root_runs_tcpdump_and_a_clean_start_drops_nothing(machine):
    need_program("tcpdump")
    script = "ping -qc40 -i0.1 h2 >/dev/null & tcpdump -c1 icmp; wait"
    with cluster(machine) as beside:
        assert "ICMP echo" in docker(*beside, *on_host("0", script))
        status = json.loads(docker(*beside, *GREAD, "status", "--json"))
    assert not any(status["dropped_packets"].values())


def test_with_the_system_paths_open_a_host_has_its_own_sysfs_and_icmp_sockets(machine):
    code = "from socket import *; socket(AF_INET, SOCK_DGRAM, IPPROTO_ICMP)"
    script = f"{sys.executable} -c '{code}' && cat /sys/class/net/gread0/mtu"
    with cluster(machine, "--security-opt=systempaths=unconfined", user=ORDINARY) as beside:
        assert docker(*beside, *ORDINARY, *on_host("0", script)) == "1500"


def test_a_root_without_capabilities_is_told_which_it_lacks(machine):
    without = ["run", "--rm", *FLAGS, "--cap-drop=ALL"]
    assert "`--cap-add SETFCAP`" in refusal(*without, *machine, *UP)
    with cluster(machine, "--cap-drop=ALL", "--cap-add=SETFCAP") as beside:
        assert docker(*beside, *on_host("0", "hostname")) == "h0"


def test_without_the_flags_the_refusal_names_them(machine):
    assert "--security-opt seccomp=unconfined" in refusal("run", "--rm", *machine, *UP)

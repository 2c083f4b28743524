"""What `hosts` refuses, on any machine."""

import errno
import sys

import pytest

from gread import api
from gread.hosts import refusals


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"hosts": True, "mtu": 67}, "`mtu` is 67; give 68 to 65,535 bytes"),
        ({"hosts": True, "mtu": 65_536}, "`mtu` is 65536; give 68 to 65,535 bytes"),
        ({"hosts": True, "mtu": "big"}, "`mtu` is 'big'; give a whole number"),
        ({"hosts": "yes"}, "`hosts` is 'yes'; give True or False"),
        ({"mtu": 1500}, "`mtu` does nothing without `hosts=True`"),
        ({"link_queue": 9000}, "`link_queue` does nothing without `hosts=True`"),
        ({"hosts": True, "link_queue": 9000}, "`link_queue` does nothing without `link_rate`"),
        ({"hosts": True, "link_queue": 0}, "`link_queue` is 0; give 1 to "),
        ({"out": "results"}, "`out` does nothing without `hosts=True`"),
        ({"hosts": True, "nodes": 1025}, "1,025 hosts are too many; give at most 1,024"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(api.InputError, match=message):
        api.Cluster(**{"nodes": 2} | settings)


def test_on_ubuntu_the_narrow_remedy_comes_first_and_the_wide_one_with_its_cost(
    monkeypatch, tmp_path
):
    switch = tmp_path / "apparmor_restrict_unprivileged_userns"
    monkeypatch.setattr(refusals, "_APPARMOR_SWITCH", switch)
    refused = OSError(errno.EPERM, "Operation not permitted")
    assert "apparmor_parser" not in refusals.of_namespace("user", refused)
    switch.write_text("1\n")
    narrow, _, wide = refusals.of_namespace("user", refused).partition("sysctl")
    assert "userns," in narrow
    assert "lowers a protection of the whole machine, and lasts until it reboots" in wide


def test_off_linux(monkeypatch):
    from gread.hosts.devices import open_devices

    monkeypatch.setattr(sys, "platform", "darwin")
    with pytest.raises(api.InputError, match="namespaces of Linux"), open_devices(2, 1500):
        pass

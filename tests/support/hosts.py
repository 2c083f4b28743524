"""What the tests of hosts need of the machine."""

import os

from gread.errors import InputError
from gread.hosts.devices import open_devices
from support.needs import missing


def need_hosts():
    """Without them the test is skipped, or fails in CI."""
    try:
        with open_devices(1, 1500):
            pass
    except InputError as error:
        missing(f"Linux hosts ({error})")


def need_root():
    if os.geteuid() != 0:
        missing("root")

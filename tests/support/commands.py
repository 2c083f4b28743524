"""Running the `gread` command as a user would."""

import json
import subprocess
import sys

GREAD = [sys.executable, "-m", "gread"]


def gread(*arguments, status=0, **options):
    """Run the command, and check its exit status and that it shows no traceback."""
    done = subprocess.run(
        [*GREAD, *map(str, arguments)], capture_output=True, text=True, timeout=150, **options
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def gread_json(*arguments, **options):
    return json.loads(gread(*arguments, "--json", **options).stdout)

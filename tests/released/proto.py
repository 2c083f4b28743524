"""controller.proto, judged by `buf breaking`. The other protos are private."""

import subprocess
import sys
from pathlib import Path

PROTOS = Path(__file__).parents[2] / "proto"
BUF = Path(sys.executable).with_name("buf")


def record(file):
    only = ["--path", PROTOS / "gread/v1/controller.proto", "--exclude-source-info"]
    subprocess.run([BUF, "build", PROTOS, *only, "--output", file], check=True)


def breaks(file, protos=PROTOS):
    command = [BUF, "breaking", protos, "--against", file]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode == 0:
        return []
    return (done.stdout + done.stderr).splitlines() or [f"buf ended with {done.returncode}"]

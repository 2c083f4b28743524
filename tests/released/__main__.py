"""Fail if the checkout has lost anything that a program written against a release may use.

The releases are known by the files in `record/`, so this needs no history. Additions always pass.
A new record is made only of a checkout that keeps the old one, so it covers every release so far.
"""

import argparse
import sys
from pathlib import Path

from released import defaults, names, proto, python, results

RECORD = Path(__file__).with_name("record")
GUARDS = {
    "python.txt": python,
    "controller.binpb": proto,
    "names.yaml": names,
    "defaults.yaml": defaults,
    "results.json": results,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true", help="take the checkout as the release")
    is_release = parser.parse_args().record
    recorded = {RECORD / file: guard for file, guard in GUARDS.items() if (RECORD / file).exists()}
    if not is_release and len(recorded) < len(GUARDS):
        sys.exit(f"a file is missing from {RECORD}; restore it from git")
    if breaks := [each for file, guard in recorded.items() for each in guard.breaks(file)]:
        sys.exit("\n  ".join(["Programs written against a release would break:", *breaks]))
    print("All that the releases offer is still there.")
    if is_release:
        for file, guard in GUARDS.items():
            guard.record(RECORD / file)


if __name__ == "__main__":
    main()

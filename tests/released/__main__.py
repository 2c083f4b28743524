"""Fail if the checkout has lost anything that a program written against the release may use.

The release is known by the files in `record/`, so this needs no history. Additions always pass.
"""

import argparse
import sys
from pathlib import Path

from released import names, proto, python

RECORD = Path(__file__).with_name("record")
GUARDS = {"python.txt": python, "controller.binpb": proto, "names.yaml": names}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true", help="take the checkout as the release")
    if parser.parse_args().record:
        for file, guard in GUARDS.items():
            guard.record(RECORD / file)
    elif breaks := [each for file, guard in GUARDS.items() for each in guard.breaks(RECORD / file)]:
        sys.exit("\n  ".join(["Programs written against the release would break:", *breaks]))
    else:
        print("All that the release offers is still there.")


if __name__ == "__main__":
    main()

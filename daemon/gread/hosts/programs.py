"""Starting `making`, `entering`, or another such module by its full name."""

import sys
from pathlib import Path

_ROOT = str(Path(__file__).parents[2])


def command_for(program: str, *arguments: str) -> list[str]:
    """It needs only the standard library, so it works in any environment and starts quickly."""
    module = program if "." in program else f"{__package__}.{program}"
    start = f"import sys; sys.path.append({_ROOT!r}); from {module} import main"
    return [sys.executable, "-I", "-S", "-c", f"{start}; main(*sys.argv[1:])", *arguments]

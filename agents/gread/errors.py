"""The errors that users see. Each message is one line that names the cause and the remedy.

A message names a setting as a Python caller writes it, in backticks: `seed`, or `engine='model'`.
The command line turns those into its flags as it prints them.
"""


class GreadError(Exception):
    """Anything that gread can explain. The command line exits with 1."""


class InputError(GreadError):
    """Bad usage or input; nothing was changed. The command line exits with 2."""


class UnknownNodeError(InputError):
    """A request names a node that is not on the line."""

    @classmethod
    def named(cls, name: str) -> "UnknownNodeError":
        return cls(
            f"no node is named {name!r}; `gread status --json` lists the nodes, "
            "and `gread inject --reset` gives the line a trace's own names"
        )


class AccessError(GreadError):
    """The token is missing or wrong."""


class UnavailableError(GreadError):
    """The controller, an agent or a link is down. A request under way may still commit."""


class LineChangedError(GreadError):
    """The line was reset, or its controller restarted without state, during an injection."""


class PolicyError(GreadError):
    """A policy raised or asked for the impossible. That request was not served."""


class MismatchError(GreadError):
    """The agents did not do what the model did."""

"""The errors that users see. Each message is one line that names the cause and the remedy.

A message names a setting as a Python caller writes it, in backticks: `seed`, or `engine='model'`.
The command line turns those into its flags as it prints them, but leaves alone what is quoted or
indented. So that is where a user's own text goes.

Each class says whether the request may still have happened. Of a call with many requests, such
as `inject`, those whose outcomes were handed on have happened in any case.
"""


class GreadError(Exception):
    """Anything that gread can explain. The command line exits with 1.

    Unless a subclass says otherwise, the request may have happened.
    """


class InputError(GreadError):
    """Bad usage or input. The request has not happened. The command line exits with 2."""


class UnknownNodeError(InputError):
    """A request names a node that is not on the line. It has not happened."""

    @classmethod
    def named(cls, name: str) -> "UnknownNodeError":
        return cls(
            f"no node is named {name!r}; `gread status --json` lists the nodes, "
            "and `gread inject --reset` gives the line a trace's own names"
        )


class AccessError(GreadError):
    """The token is missing or wrong. The request has not happened."""


class UnavailableError(GreadError):
    """The controller, an agent or a link is down, a deadline has passed, or the client is closed.

    The request may have happened, or may yet. Send it again with the same id: it counts once.
    """


class LineChangedError(GreadError):
    """The line was reset, or its controller restarted without state, in the middle of a call.

    The request may have happened on the old line. It has not happened on the new one.
    """


class PolicyError(GreadError):
    """A policy raised or asked for the impossible, or a request kept bringing the line down.

    That request has not happened.
    """


class PolicyTimeoutError(PolicyError):
    """A policy has not returned in time. That request has not happened."""


class ProgramError(GreadError):
    """A program of a run failed, never listened, gave no measure, or ran out of time.

    The message goes on with the program's last lines.
    """


class MismatchError(GreadError):
    """The agents did not do what the model did, and the line has stopped.

    Nodes may have moved for the request, but it does not count unless it had committed.
    """

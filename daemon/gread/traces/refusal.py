"""A refusal whose remedies are tried before the user sees them."""

from collections.abc import Sequence

from gread.errors import InputError

EXPORT = "export a table with both ends of each request on a row"


class RefusalError(InputError):
    """Each of `remedies` names arguments of `read_trace`, as in "use `columns='2,3'`".

    Only those that give a sensible reading are offered. `otherwise` needs no trial.
    """

    def __init__(
        self, cause: str, remedies: Sequence[str] = (), otherwise: str = EXPORT, shown: str = ""
    ) -> None:
        self.remedies = remedies
        self._cause, self._otherwise, self._shown = cause, otherwise, shown
        super().__init__(self.offering(()))

    def offering(self, remedies: Sequence[str]) -> str:
        ending = f". It begins:{self._shown}" if self._shown else ""
        return f"{self._cause}; {', or '.join([*remedies, self._otherwise])}{ending}"

"""`gread paper` and `gread adversary`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Option

from gread.cli.options import (
    EngineName,
    Json,
    Out,
    PolicyName,
    PolicySettings,
    Seed,
    SwapCost,
    key_values,
)
from gread.cli.terminal import PARTIAL, note, print_json, printable, progress, showing_partial
from gread.cli.topology import GridSides
from gread.wording import amount, counted

if TYPE_CHECKING:
    from gread.api import AdversaryResult, Claim, PaperResult
    from gread.paper.adversary import Round

_CLAIM = "{:<48}{:<18}{:>8}  {}"
_ROUND = "{:>5} {:>6} {:>15} {:>15} {:>9} {:>13} {:>11}  {}"


def paper(
    policy: PolicyName = "gread",
    policy_option: PolicySettings = None,
    nodes: Annotated[int, Option(metavar="N", help="The largest line: 256, 1024 or 4096.")] = 4096,
    seed: Seed = 0,
    out: Out = None,
    json: Json = False,
) -> None:
    """Measure every claim of the paper. With --policy, see which of GREAD's bounds it meets."""
    from gread import api
    from gread.paper.claims import CLAIMS, ERRATA

    show = partial(_print_findings, json=json)
    with showing_partial(show), progress("experiments", len(CLAIMS) + len(ERRATA)) as advance:
        result = api.check_paper(
            policy,
            options=key_values("--policy-option", policy_option),
            nodes=nodes,
            seed=seed,
            out=out,
            on_claims=lambda claims: advance([claims]),
        )
    show(result)
    if out:
        note(f"The report is {out / 'report.html'}")


def _print_findings(result: "PaperResult", *, json: bool) -> None:
    from gread.paper.findings import CAVEAT

    if json:
        print_json(result.as_json())
        return
    print(_CLAIM.format("claim", "bound", "measured", "verdict"))
    for claim in result.claims:
        _print_claim(claim)
    print(result.footnote)
    if result.errata:
        print("\nErrata: the corrected claims as the paper words them, beyond what its proofs show")
    for erratum in result.errata:
        _print_claim(erratum)
    print(f"\n{PARTIAL if result.interrupted else ''}{result.verdict}\n{CAVEAT}")


def _print_claim(claim: "Claim") -> None:
    print(claim.title)
    quantity = f"    {claim.quantity}"
    print(_CLAIM.format(quantity, claim.marked_bound, amount(claim.measured), claim.verdict))


def adversary(
    nodes: Annotated[
        int | None, Option(metavar="N", help="The length of the line. 64 by default.")
    ] = None,
    grid: GridSides = None,
    policy: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Any policy of `gread run`. By default gread, and chase on a grid.",
            rich_help_panel="Policy",
        ),
    ] = None,
    policy_option: PolicySettings = None,
    swap_cost: SwapCost = 1,
    engine: EngineName = "model",
    processes: Annotated[
        int | None, Option(metavar="P", help="Agent processes on grpc. One a core by default.")
    ] = None,
    epsilon: Annotated[float, Option(metavar="X", help="Sublists double up to n^X nodes.")] = 0.5,
    phases: Annotated[int, Option(metavar="K", help="How many lines to reveal in turn.")] = 1,
    seed: Seed = 0,
    out: Out = None,
    json: Json = False,
) -> None:
    """Play the adaptive adversary of the lower bound against a policy."""
    from gread import api

    show = partial(_print_game, json=json)
    with showing_partial(show):
        result = api.adversary(
            nodes,
            grid=grid,
            policy=policy,
            options=key_values("--policy-option", policy_option),
            engine=engine,
            processes=processes,
            epsilon=epsilon,
            phases=phases,
            seed=seed,
            swap_cost=swap_cost,
            out=out,
            on_round=None if json else _print_round,
        )
    show(result)
    if out:
        note(f"The requests are in {out / 'trace.csv'}, and the report is {out / 'report.html'}")


def _print_game(result: "AdversaryResult", *, json: bool) -> None:
    if json:
        print_json(result.as_json())
    else:
        print(
            f"\n{PARTIAL if result.interrupted else ''}"
            f"{printable(result.policy)} paid {amount(result.cost)} for "
            f"{counted(result.requests, 'request')} on {result.nodes:,} nodes.\n"
            f"{result.offline_strategy.capitalize()} costs {amount(result.offline_cost)}, "
            "which is an upper bound on the optimum."
        )
        if result.ratio is not None:
            print(f"So the ratio to the optimum is at least {amount(result.ratio)}.")


def _print_round(played: "Round") -> None:
    if (played.phase, played.sublist_size) == (1, 2):
        titles = ("phase", "size", "distortion", "after", "requests", "hops", "swaps", "ending")
        print(_ROUND.format(*titles))
    *figures, ending = vars(played).values()
    print(_ROUND.format(*(f"{figure:,}" for figure in figures), ending), flush=True)

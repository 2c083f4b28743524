"""`gread compare`."""

from functools import partial
from typing import Annotated, Any

from typer import Option

from gread.cli.config import ConfigFile
from gread.cli.demand import DemandOptions
from gread.cli.groups import Arguments, Flags
from gread.cli.options import EngineName, Json, Out, Seed, SwapCost, key_values, option
from gread.cli.terminal import command_line, note, print_json, progress, show_log
from gread.cli.topology import TopologyName, shape_with_notes
from gread.engines import Setup, with_implied
from gread.engines.load import Load
from gread.hosts.settings import HostSettings
from gread.settings.arguments import build
from gread.wording import visible

Policies = Annotated[
    list[str] | None,
    Option(
        metavar="A,B",
        help="The policies to run beside static; yours as file.py:Name. "
        "By default, all that are built in.",
        rich_help_panel="Policy",
        show_default=False,
    ),
]
OptionValues = Annotated[
    list[str] | None,
    Option(
        "--policy-option",
        metavar="KEY=A,B",
        help="An option of the policies that have it, with one value or several. May be repeated.",
        rich_help_panel="Policy",
    ),
]
PolicyLabels = Annotated[
    list[str] | None,
    option(
        "Policy",
        "POLICY=TEXT",
        "Your own name for a policy in tables and figures. May be repeated.",
        "--label",
        "--labels",
    ),
]
Seeds = Annotated[
    int,
    Option(
        metavar="K",
        help="Repeat with K seeds, from --seed up, and show the spread. "
        "A workload or a matrix is drawn anew for each.",
    ),
]


def labels_from(pairs: list[str] | None) -> dict[str, str]:
    return key_values("--label", pairs, "POLICY=TEXT")


def policies_from(texts: list[str] | None) -> list[Any] | None:
    """A comma in the path of a policy's file separates nothing."""
    from gread.compare.policies import listed_policies
    from gread.config.paths import is_file

    if texts is None:
        return None
    policies: list[Any] = []
    for text in texts:
        file, _, name = text.rpartition(":")
        policies += [text] if is_file(file) and "," not in name else listed_policies(text)
    return policies


def _demand_and_order(
    demand: DemandOptions, needs: Load, slots: int | None, seed: int
) -> dict[str, Any]:
    from gread.traces import is_listed

    if programs := demand.programs:
        return {"demand": programs, "order": demand.order}
    draw = partial(demand.load, default_nodes=slots, times=bool(needs.replay), sizes=needs.sizes)
    trace = draw(seed)
    return {
        "demand": draw if demand.trace is None else trace.with_seed,
        "order": demand.starting_order(trace, seed) if is_listed(demand.order) else demand.order,
    }


def compare(
    demand: DemandOptions,
    network: Annotated[Arguments, Flags(Setup, without=["rules", "topology"])],
    load: Annotated[Arguments, Flags(Load)],
    hosts: Annotated[Arguments, Flags(HostSettings, without=["hosts"])],
    policies: Policies = None,
    policy_option: OptionValues = None,
    label: PolicyLabels = None,
    swap_cost: SwapCost = 1,
    topology: TopologyName = "line",
    seed: Seed = 0,
    seeds: Seeds = 1,
    engine: EngineName = "model",
    config: ConfigFile = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Find the best policy for a trace, a workload or programs, and by how much it wins."""
    from gread import api
    from gread.compare.comparison import FIXED_ORDER_MEANING

    options = key_values("--policy-option", policy_option)
    if len(options) < len(policy_option or ()):
        note("The last value of a repeated option holds; to compare values, write KEY=A,B.")
    shape = shape_with_notes(topology)
    show_log(warnings_only=True)
    needs = build(Load, with_implied(engine, network | load))
    comparison = api.compare(
        **_demand_and_order(demand, needs, shape.slots, seed),
        policies=policies_from(policies),
        options=options,
        labels=labels_from(label),
        swap_cost=swap_cost,
        seed=seed,
        seeds=seeds,
        nodes=demand.nodes,
        engine=engine,
        topology=shape,
        **network,
        **load,
        **hosts,
        out=out,
        command=command_line(),
        progress=progress,
    )
    if json:
        print_json(comparison.as_json())
    else:
        print(visible(str(comparison)), flush=True)
        note(FIXED_ORDER_MEANING)
    for text in comparison.notes:
        note(text)
    if out is not None:
        note(f"The report is {out / 'report.html'}")

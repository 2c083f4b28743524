"""A user's type checker knows the settings that each function takes."""

import inspect
import re
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest

from gread import api
from support.needs import need_module

ROOT = Path(__file__).parents[2]

HEAD = """\
from pathlib import Path
from types import MappingProxyType

from gread import api
from gread.policies.chase import Chase

demand = [("a", "b")]
slow = api.Emulation(link_delay_seconds=0.01)
"""
RIGHT = [
    'api.run(demand, engine="model", topology="ring", options=None, emulation=None)',
    'api.run(demand, topology=Path("links.csv"), policy=Chase, swap_cost=2, seed=1)',
    'api.run(demand, topology=[(0, 1), (1, 2)], options=MappingProxyType({"margin": 1}))',
    "api.run(demand, emulation=slow, in_flight=None, processes=2, rate=10, packets=True)",
    'api.open_line(4, policy="chase", emulation=slow, links=None, topology=None)',
    'api.compare(demand, topology="grid:2x2", options={"margin": [1, 2]}, rate=0.5)',
    'api.sweep(demand, topology=["ring", "line"], rate=[1, 2], autonomous=True)',
    "api.explain(demand, 1, autonomous=True, emulation=slow)",
    'api.Cluster(4, hosts=True, mtu=9000, links="tcp", recovery_timeout_seconds=5)',
    'api.write_compose("out", policy="chase", in_flight=8)',
    'api.write_kubernetes("out", image="gread", emulation=slow)',
]
CALLS = [
    "api.run(demand, {})",
    "api.open_line(4, {})",
    "api.compare(demand, {})",
    "api.sweep(demand, {})",
    "api.explain(demand, 1, {})",
    "api.Cluster(4, {})",
    'api.write_compose("out", {})',
    'api.write_kubernetes("out", {})',
]
# With the code of mypy's complaint.
WRONG = {
    **{call.format("in_flihgt=1"): "call-arg" for call in CALLS},
    **{call.format('in_flight="1"'): "arg-type" for call in CALLS},
    "api.run(demand, topology=4)": "arg-type",
    "api.run(demand, emulation=0.01)": "arg-type",
    "api.run(demand, policy=None)": "arg-type",
    "api.run(demand, hosts=True)": "call-arg",
    'api.compare(demand, policy="chase")': "call-arg",
    'api.Cluster(4, topology="ring")': "call-arg",
    "api.campaign(polcy=Chase)": "call-arg",
    'api.Client().inject(demand, rate="10")': "arg-type",
    "_ = api.AsyncClient().inject(demand, rat=10)": "call-arg",
}


def functions_with_settings():
    """`taking` has given each a signature."""
    for name in api.__all__:
        value = getattr(api, name)
        for function in vars(value).values() if inspect.isclass(value) else [value]:
            if inspect.isfunction(function) and hasattr(function, "__signature__"):
                yield function


@pytest.mark.parametrize("function", list(functions_with_settings()))
def test_the_generated_keywords_are_the_settings_that_a_function_takes(function):
    [keywords] = get_args(function.__annotations__["settings"])
    own = inspect.signature(inspect.unwrap(function)).parameters.keys()
    taken = inspect.signature(function).parameters.keys() - own
    if function is api.open_line:
        with pytest.raises(api.InputError) as refusal:
            api.open_line(4, colour="red")
        taken |= set(str(refusal.value).partition("choose from ")[2].split(", "))
    assert keywords.__optional_keys__ == taken, "run `make stubs`"


@pytest.mark.slow
def test_mypy_accepts_right_calls_and_rejects_misspelt_keywords_and_wrong_types(tmp_path):
    need_module("mypy")
    program = tmp_path / "program.py"
    program.write_text(HEAD + "\n".join([*RIGHT, *WRONG]))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", program]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    lines = program.read_text().splitlines()
    errors = re.findall(r"program\.py:(\d+): error: .*\[([\w-]+)\]$", report, re.MULTILINE)
    assert {lines[int(number) - 1]: code for number, code in errors} == WRONG, report

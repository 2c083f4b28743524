from pathlib import Path

import pytest

from gread.binding.loading import create_policy, find_policy, fingerprint, importable_name
from gread.errors import InputError
from gread.policies import STAY, Policy


class Tunable(Policy[None]):
    def __init__(self, depth: int, top_rate=0.5, shy=False, sizes: tuple[int, ...] = (), log=None):
        self.options = {
            "depth": depth,
            "top_rate": top_rate,
            "shy": shy,
            "sizes": sizes,
            "log": log,
        }

    def decide(self, meeting):
        return STAY


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("depth", "3", 3),
        ("top-rate", "2", 2.0),
        ("shy", "false", False),
        ("shy", "true", True),
        ("sizes", "1,2", (1, 2)),
        ("sizes", "[1, 2]", (1, 2)),
        ("log", "7", "7"),
    ],
)
def test_an_options_text_becomes_its_declared_type(key, text, value):
    found = create_policy(Tunable, {"depth": 1, key: text}).options[key.replace("-", "_")]
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "add `options` depth=VALUE"),
        ({"depth": "deep"}, "option depth of policy 'Tunable' cannot be 'deep'"),
        ({"depth": 1, "width": 2}, "no option 'width'; choose from depth, top_rate"),
    ],
)
def test_a_bad_option_is_named_with_the_remedy(options, words):
    with pytest.raises(InputError, match=words):
        create_policy(Tunable, options)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("adaptiv", "choose one of gread, static, adaptive"),
        ("absent.py:Patient", "there is no file"),
        ("absent:Patient", "No module named 'absent'"),
        ("patient.py", "end it with :Patient"),
        ("patient.py:Impatient", "end it with :Patient"),
        ("patient.py:Slide", "is not a policy"),
        ("patient.py:Policy", "not complete; define decide"),
        ("broken.py:Patient", r"NameError.*\(broken.py, line 2\)"),
    ],
)
def test_a_name_that_finds_no_policy_gets_the_remedy(name, words, patient):
    Path("broken.py").write_text("\nnonsense\n")
    with pytest.raises(InputError, match=words):
        find_policy(name)


def test_an_edited_file_is_loaded_anew_with_another_fingerprint(patient):
    before = find_policy("patient.py:Patient")
    assert find_policy(f"{patient}:Patient") is before
    patient.write_text(patient.read_text().replace("2.0", "5.0"))
    after = find_policy("patient.py:Patient")
    assert (before().patience, after().patience) == (2, 5)
    assert fingerprint(before) != fingerprint(after)


def test_a_class_that_other_processes_cannot_load_is_refused():
    class Local(Tunable):
        pass

    with pytest.raises(InputError, match="defined inside a function"):
        importable_name(Local)

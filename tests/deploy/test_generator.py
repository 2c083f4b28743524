import ipaddress
import re
import shutil
import stat
from collections import defaultdict

import pytest
import yaml

from gread import api
from support.commands import gread
from support.containers import CHECKOUT, output_of
from support.needs import need_program


def files_in(folder):
    return {str(f.relative_to(folder)): f.read_bytes() for f in folder.rglob("*") if f.is_file()}


def compose_file(folder):
    text = (folder / "compose.yaml").read_text(encoding="utf-8")
    return yaml.safe_load(re.sub(r"\$\{\w+:-(.*?)\}", r"\1", text))


def test_the_deploy_folder_is_current(tmp_path):
    for name in ("pyproject.toml", "daemon"):
        (tmp_path / name).symlink_to(CHECKOUT / name)
    story = re.search(r"^STORY := (.*)", (CHECKOUT / "Makefile").read_text(), re.M)[1].split()
    gread("deploy", "compose", "--checkout", ".", "--out", "deploy", *story, cwd=tmp_path)
    gread("deploy", "kubernetes", "--checkout", ".", "--out", "deploy/kubernetes", cwd=tmp_path)
    fresh, committed = files_in(tmp_path / "deploy"), files_in(CHECKOUT / "deploy")
    for name in ("compose.yaml", "Dockerfile", "kubernetes/gread.yaml", "kubernetes/.gitignore"):
        assert fresh[name] == committed[name], "run `make deploy`"
    assert {name.partition("/")[0] for name in fresh} == {
        "compose.yaml",
        "Dockerfile",
        "kubernetes",
    }


def test_no_two_tracked_files_are_the_same():
    if not (CHECKOUT / ".git").exists():
        pytest.skip("needs a git checkout")
    same = defaultdict(list)
    for name in output_of(need_program("git"), "ls-files", "-z", cwd=CHECKOUT).split("\0"):
        if (CHECKOUT / name).is_file() and (content := (CHECKOUT / name).read_bytes()):
            same[content].append(name)
    assert [names for names in same.values() if len(names) > 1] == []


def mounted_folders(folder):
    services = compose_file(folder)["services"].values()
    sources = {mount.partition(":")[0] for each in services for mount in each["volumes"]}
    return [folder / source for source in sources if source.startswith((".", "/"))]


def test_no_container_reads_the_checkout_which_a_strict_umask_would_close_to_it():
    assert mounted_folders(CHECKOUT / "deploy") == []


def test_a_written_folder_holds_all_that_it_mounts_for_any_user_to_read(tmp_path):
    gread("deploy", "compose", "--checkout", CHECKOUT, "--out", tmp_path, umask=0o077)
    folders = mounted_folders(tmp_path)
    assert len(folders) == 5
    for folder in folders:
        assert stat.S_IMODE(folder.stat().st_mode) == 0o755
        assert {stat.S_IMODE(file.stat().st_mode) for file in folder.iterdir()} == {0o644}


def test_grafana_updates_no_plugin_at_its_start():
    grafana = compose_file(CHECKOUT / "deploy")["services"]["grafana"]
    assert grafana["environment"]["GF_PLUGINS_PREINSTALL_AUTO_UPDATE"] == "false"


@pytest.mark.parametrize(
    ("kind", "name"), [("compose", "compose.yaml"), ("kubernetes", "gread.yaml")]
)
def test_the_mode_goes_to_the_controller_alone(tmp_path, kind, name):
    flags = ["--autonomous", "--in-flight", 4, "--checkout", CHECKOUT]
    assert "To start it:\n  " in gread("deploy", kind, "--out", tmp_path, *flags).stdout
    commands = re.findall(
        r"- (controller|agent)\n((?: +[-#] .*\n)+)", (tmp_path / name).read_text()
    )
    for flag in ('"--autonomous"', '"--in-flight=4"'):
        assert [role for role, arguments in commands if flag in arguments] == ["controller"]


def test_by_default_two_requests_a_second_cross_plain_links_and_kubernetes_sends_none(tmp_path):
    api.write_compose(tmp_path / "compose", checkout=CHECKOUT)
    services = compose_file(tmp_path / "compose")["services"]
    assert " ".join(services["injector"]["command"]) == (
        "inject --to=controller:7400 --workload=line --rate=2.0 --reset --repeat"
    )
    assert not any("--link" in flag for flag in services["controller"]["command"])
    api.write_kubernetes(tmp_path / "kubernetes", checkout=CHECKOUT)
    assert "inject" not in (tmp_path / "kubernetes/gread.yaml").read_text()


@pytest.mark.parametrize(
    ("kind", "name"), [("compose", "compose.yaml"), ("kubernetes", "gread.yaml")]
)
@pytest.mark.parametrize(
    ("given", "sent"),
    [
        ("--rate 50 --packets", "--workload=line, --rate=50.0, --requests=6000, --packets"),
        ("--workload zipf --requests 9", "--workload=zipf, --rate=2.0, --requests=9"),
    ],
)
def test_the_injector_is_given_the_chosen_load(tmp_path, kind, name, given, sent):
    gread("deploy", kind, "--out", tmp_path, "--checkout", CHECKOUT, *given.split())
    assert f'controller:7400", {sent}, --reset, --repeat]' in (tmp_path / name).read_text()


def test_the_committed_manifests_can_be_given_a_secret(tmp_path):
    shutil.copy(CHECKOUT / "deploy/kubernetes/gread.yaml", tmp_path)
    api.write_kubernetes(tmp_path, checkout=CHECKOUT)
    assert (tmp_path / "secret.yaml").exists()
    assert (tmp_path / "prometheus/prometheus.yml").read_text().count("gread-controller:7480") == 2


@pytest.mark.parametrize(("nodes", "per_container"), [(2, 1), (7, 3), (4, 9), (40, 1), (9000, 250)])
def test_each_slot_has_one_agent_and_only_neighbours_share_a_link(tmp_path, nodes, per_container):
    api.write_compose(tmp_path, nodes=nodes, agents_per_container=per_container, checkout=CHECKOUT)
    project = compose_file(tmp_path)
    agents = [each for name, each in project["services"].items() if name.startswith("agent-")]
    flags = [dict(flag.split("=") for flag in agent["command"][1:]) for agent in agents]
    runs = [[int(end) for end in each["--slots"].split("-")] for each in flags]
    assert [slot for run in runs for slot in range(run[0], run[-1] + 1)] == list(range(nodes))
    assert max(run[-1] + 1 - run[0] for run in runs) == min(nodes, per_container)

    assert all(network["internal"] for network in project["networks"].values())
    links = [name for name in project["networks"] if name != "control"]
    subnets = {
        link: ipaddress.ip_network(project["networks"][link]["ipam"]["config"][0]["subnet"])
        for link in links
    }
    assert len(set(subnets.values())) == len(agents) - 1
    for number, link in enumerate(links):
        left, right = (agent for agent in agents if link in agent["networks"])
        assert [left, right] == agents[number : number + 2]
        ends = [agent["networks"][link]["ipv4_address"] for agent in (left, right)]
        assert ends == [str(subnets[link][2]), str(subnets[link][3])]
        assert flags[number + 1]["--advertise"] == ends[1]


def test_a_policy_file_is_mounted_wherever_it_runs(tmp_path, own_policy):
    api.write_compose(tmp_path, nodes=2, **own_policy)
    assert "class Creep" in (tmp_path / "policy/policy.py").read_text(encoding="utf-8")
    services = compose_file(tmp_path)["services"]
    for name in ("controller", "agent-0", "agent-1"):
        assert "--policy=/policy/policy.py:Creep" in services[name]["command"]
        assert "./policy:/policy:ro" in services[name]["volumes"]
    assert "--policy-option=note=$$HOME: 'é' #1" in services["controller"]["command"]


@pytest.mark.parametrize(
    ("write", "name"), [(api.write_compose, "compose.yaml"), (api.write_kubernetes, "gread.yaml")]
)
def test_an_edited_policy_changes_the_containers_settings(tmp_path, write, name):
    file, settings = tmp_path / "mine.py", set()
    for edit in ("pass", "edited = True"):
        file.write_text(f"from gread.policies.chase import Chase\nclass Mine(Chase): {edit}\n")
        write(tmp_path / "line", policy=f"{file}:Mine", checkout=CHECKOUT)
        settings.add((tmp_path / "line" / name).read_text().partition("kind: ConfigMap")[0])
    assert len(settings) == 2


def test_the_kubernetes_token_is_new_private_and_kept(tmp_path):
    one, other = tmp_path / "one", tmp_path / "other"
    for folder in (one, other):
        api.write_kubernetes(folder, checkout=CHECKOUT)
    secret = (one / "secret.yaml").read_text()
    assert secret != (other / "secret.yaml").read_text()
    assert stat.S_IMODE((one / "secret.yaml").stat().st_mode) == 0o600
    assert (one / ".gitignore").read_text() == "secret.yaml\n"
    api.write_kubernetes(one, nodes=5, checkout=CHECKOUT)
    assert (one / "secret.yaml").read_text() == secret
    assert "replicas: 5" in (one / "gread.yaml").read_text()


def test_writing_again_drops_old_modules_and_keeps_the_users_files(tmp_path):
    api.write_compose(tmp_path)
    first = files_in(tmp_path)
    (tmp_path / "source/gread/old.py").touch()
    (tmp_path / "compose.override.yaml").write_text("mine")
    api.write_compose(tmp_path)
    assert files_in(tmp_path).keys() == {*first, "compose.override.yaml"}


def test_compose_and_kubernetes_do_not_share_a_folder(tmp_path):
    api.write_compose(tmp_path)
    before = files_in(tmp_path)
    with pytest.raises(api.InputError, match="another kind"):
        api.write_kubernetes(tmp_path)
    assert files_in(tmp_path) == before


def test_a_folder_of_the_users_own_is_left_alone(tmp_path):
    (tmp_path / "Dockerfile").write_text("FROM mine")
    for out in (tmp_path, tmp_path / "Dockerfile"):
        assert "--out" in gread("deploy", "compose", "--out", out, status=2).stderr
    assert files_in(tmp_path) == {"Dockerfile": b"FROM mine"}


@pytest.mark.parametrize(
    ("write", "arguments", "remedy"),
    [
        (api.write_compose, {"nodes": 2.5}, "`nodes` is 2.5; give a whole number"),
        (api.write_compose, {"in_flight": 0}, "`in_flight` is 0; give 1 to"),
        (api.write_kubernetes, {"in_flight": 1.5}, "`in_flight` is 1.5"),
        (api.write_compose, {"agents_per_container": 1.5}, "`agents_per_container` is 1.5"),
        (api.write_compose, {"nodes": 1}, "`nodes` is 1; give 2 to 16,384"),
        (api.write_kubernetes, {"nodes": 10**9}, "give 2 to 16,384"),
        (api.write_compose, {"agents_per_container": 0}, "give 1 or more"),
        (api.write_compose, {"nodes": 2001, "agents_per_container": 2}, "give 3 or more"),
        (api.write_compose, {"policy": "nothing.py:Mine"}, "there is no file"),
        (api.write_compose, {"policy": "gread.policies.chase:Chase"}, "give it as file.py:Name"),
        (api.write_compose, {"policy": "closest", "nodes": 5000}, "takes up to 4,096"),
        (api.write_compose, {"options": {"colour": "red"}}, "colour"),
        (api.write_compose, {"workload": "line]"}, "no workload is named"),
        (api.write_compose, {"rate": 0}, "`rate` is 0; give a number from"),
        (api.write_kubernetes, {"rate": float("nan")}, "`rate` is nan"),
        (api.write_kubernetes, {"requests": 0}, "`requests`"),
        (api.write_compose, {"packets": "yes"}, "`packets`"),
        (api.write_compose, {"checkout": "nowhere"}, "no checkout of gread"),
        (api.write_kubernetes, {"image": 'a"\nb'}, "give a name such as"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, write, arguments, remedy):
    with pytest.raises(api.InputError, match=remedy):
        write(tmp_path / "line", **arguments)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("write", "file"), [(api.write_compose, "compose.yaml"), (api.write_kubernetes, "gread.yaml")]
)
@pytest.mark.parametrize("settings", [{"policy": "sift"}, {"policy": "chase", "steered": True}])
def test_only_the_controller_of_a_steered_line_is_given_the_policy(tmp_path, write, file, settings):
    write(tmp_path, nodes=2, **settings)
    text = (tmp_path / file).read_text()
    assert list(yaml.safe_load_all(text))
    assert text.count("--policy=") == 1
    assert ("--steered" in text) == ("steered" in settings)

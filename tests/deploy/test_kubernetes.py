"""No kubelet runs the manifests here. They are held to the schemas, and we start their pods."""

import json
import os
import re
from base64 import b64decode
from contextlib import ExitStack

import pytest
import yaml

from gread import api, limits
from gread.wire.address import Address
from support.containers import docker, free_prefix, unique_name
from support.needs import need_module
from support.services import Service, eventually, spare_port
from support.web import get, metric

NODES = 3


@pytest.fixture
def folder(tmp_path, own_policy):
    api.write_kubernetes(tmp_path / "line", nodes=NODES, rate=50, packets=True, **own_policy)
    return tmp_path / "line"


@pytest.fixture
def manifests(folder):
    """All that `kubectl apply -f` finds in the folder."""
    found = [each for f in folder.glob("*.yaml") for each in yaml.safe_load_all(f.read_bytes())]
    return {(each["kind"], each["metadata"]["name"]): each for each in found}


@pytest.mark.parametrize("version", ["1.28", "1.31"])
def test_the_manifests_fit_the_strict_schemas(manifests, version):
    validation = need_module("kubernetes_validate")
    assert len(manifests) == 7
    for manifest in manifests.values():
        validation.validate(manifest, version, strict=True)
    misspelt = manifests["StatefulSet", "gread-agent"]
    misspelt["spec"]["replica"] = 1
    with pytest.raises(validation.ValidationError):
        validation.validate(misspelt, version, strict=True)


@pytest.mark.parametrize("name", ["gread-controller", "gread-agent"])
def test_what_no_schema_checks_fits_together(manifests, name):
    pods, service = manifests["StatefulSet", name]["spec"], manifests["Service", name]["spec"]
    template = pods["template"]
    [container] = template["spec"]["containers"]
    assert pods["serviceName"] == name
    assert pods["selector"]["matchLabels"] == template["metadata"]["labels"] == service["selector"]
    ports = {port["name"]: port["containerPort"] for port in container["ports"]}
    assert ports == {port["name"]: port["port"] for port in service["ports"]}
    claims = [claim["metadata"] for claim in pods.get("volumeClaimTemplates", [])]
    volumes = {volume["name"] for volume in template["spec"]["volumes"] + claims}
    assert volumes == {mount["name"] for mount in container["volumeMounts"]}


def test_agents_can_reach_a_controller_that_is_waiting_for_them(manifests):
    assert manifests["Service", "gread-controller"]["spec"]["publishNotReadyAddresses"]


@pytest.mark.slow
@pytest.mark.parametrize("pod_ip", ["127.0.0.1", "::1"])
def test_the_pods_flags_make_a_line_that_is_reached_by_either_version_of_ip(tmp_path, pod_ip):
    api.write_kubernetes(tmp_path, nodes=2)
    found = yaml.safe_load_all((tmp_path / "gread.yaml").read_bytes())
    pods = [each["spec"]["template"]["spec"] for each in found if each["kind"] == "StatefulSet"]
    controller, agent = (" ".join(pod["containers"][0]["args"]) for pod in pods)
    grpc, http = Address(pod_ip, spare_port()), Address(pod_ip, spare_port())
    # Here the pods share a host, and so cannot keep their ports.
    controller = controller.replace(":7400", f":{grpc.port}").replace(":7480", f":{http.port}")
    controller = controller.replace("=/state", f"={tmp_path}/state")
    agent = agent.replace("gread-controller:7400", str(grpc)).replace("$(POD_IP)", pod_ip)
    agent = re.sub(r"\]:74(01|80)", "]:0", agent)
    commands = [controller, *(agent.replace("=hostname", f"={slot}") for slot in range(2))]
    with ExitStack() as stack:
        for command in commands:
            stack.enter_context(Service(*command.split(), env={**os.environ, "GREAD_TOKEN": "t"}))
        client = stack.enter_context(api.Client(str(grpc), api.Access("t")))
        client.wait_until_ready()
        assert client.send(0, 1).hops == 1
        assert get(str(http), "/healthz").status == 200
        targets = [each["targets"][0] for each in json.loads(get(str(http), "/targets").text)]
        assert [Address.parse(target, "").host for target in targets] == [pod_ip] * 2
        assert [get(target, "/metrics").status for target in targets] == [200] * 2


def test_a_kernel_without_ipv6_listens_on_all_that_it_has(monkeypatch):
    monkeypatch.setattr("socket.has_dualstack_ipv6", lambda: False)
    assert Address("::", 80).to_bind() == ("0.0.0.0", 80)
    assert Address("::1", 80).to_bind() == ("::1", 80)


def test_what_no_pod_could_start_with_is_refused(tmp_path):
    code = "from gread.policies import Static\nclass Mine(Static):\n def __init__(s, a=''): pass\n"
    policy = f"{tmp_path}/mine.py:Mine"
    (tmp_path / "mine.py").write_text(code.ljust(limits.KUBERNETES_POLICY_BYTES + 1, "#"))
    with pytest.raises(api.InputError, match="Kubernetes can mount"):
        api.write_kubernetes(tmp_path / "line", policy=policy)
    with pytest.raises(api.InputError, match="a container starts with at most"):
        api.write_kubernetes(tmp_path / "line", policy=policy, options={"a": "x" * 140_000})
    assert not (tmp_path / "line").exists()


def run_pod(manifests, name, folder, image, address, *flags):
    """Do for one pod what the kubelet would. Returns its container's id."""
    kind = "Deployment" if name == "gread-injector" else "StatefulSet"
    pod = manifests[kind, name]["spec"]["template"]["spec"]
    [container] = pod["containers"]
    sources = {volume["name"]: volume for volume in pod["volumes"]}
    for mount in container["volumeMounts"]:
        source, files = sources.get(mount["name"], {}), {}
        if secret := source.get("secret"):
            texts = manifests["Secret", secret["secretName"]]["stringData"]
            files = {key: text.encode() for key, text in texts.items()}
        elif config := source.get("configMap"):
            codes = manifests["ConfigMap", config["name"]]["binaryData"]
            files = {key: b64decode(code) for key, code in codes.items()}
        else:
            flags += (f"--tmpfs={mount['mountPath']}:uid={pod['securityContext']['fsGroup']}",)
        for key, content in files.items():
            (folder / key).write_bytes(content)
            flags += (f"--volume={folder / key}:{mount['mountPath']}/{key}:ro",)
    flags += tuple(f"--env={v['name']}={v.get('value', address)}" for v in container["env"])
    flags += (f"--user={pod['securityContext']['runAsUser']}", "--read-only", "--cap-drop=ALL")
    arguments = [a.replace("$(POD_IP)", address).replace("$$", "$") for a in container["args"]]
    return docker("run", "--detach", f"--ip={address}", *flags, image, *arguments)


@pytest.mark.deploy
@pytest.mark.timeout(900)
def test_pods_take_their_slots_from_their_host_names(
    manifests, folder, images, own_policy, tmp_path
):
    name, prefix = unique_name(), free_prefix()
    base = f"--build-arg=PYTHON_IMAGE={images['GREAD_PYTHON_IMAGE']}"
    docker("build", base, "-t", name, "-f", folder / "Dockerfile", folder / "source")
    with ExitStack() as stack:
        docker("network", "create", "--internal", f"--subnet={prefix}.0.0/24", name)
        stack.callback(docker, "network", "rm", name)

        def start(role, ordinal, host):
            flags = [f"--network={name}", f"--hostname=gread-{role}-{ordinal}"]
            flags.append(f"--add-host=gread-controller:{prefix}.0.9")
            pod = run_pod(manifests, f"gread-{role}", tmp_path, name, f"{prefix}.0.{host}", *flags)
            stack.callback(docker, "rm", "--force", pod)

        for ordinal in range(manifests["StatefulSet", "gread-agent"]["spec"]["replicas"]):
            start("agent", ordinal, 20 - ordinal)
        start("controller", 0, 9)

        access = api.Access(manifests["Secret", "gread-token"]["stringData"]["token"])
        trace = api.workload("uniform", nodes=NODES, requests=200)
        with api.Client(f"{prefix}.0.9:7400", access) as client:
            eventually(lambda: client.layout().ready)
            result = client.inject(trace)
        model = api.run(trace, engine="model", **own_policy)
        assert (result.hops, result.swaps, result.order) == (model.hops, model.swaps, model.order)

        targets = json.loads(get(f"{prefix}.0.9:7480", "/targets").text)
        assert [(each["labels"]["slots"], *each["targets"]) for each in targets] == [
            (f"{slot}-{slot}", f"{prefix}.0.{20 - slot}:7480") for slot in range(NODES)
        ]
        for role, host in (("controller", 9), ("agent", 20)):
            pod = manifests["StatefulSet", f"gread-{role}"]["spec"]["template"]["spec"]
            for key, probe in pod["containers"][0].items():
                if key.endswith("Probe") and "httpGet" in probe:
                    assert get(f"{prefix}.0.{host}:7480", probe["httpGet"]["path"]).status == 200

        start("injector", 0, 30)
        eventually(lambda: metric(f"{prefix}.0.9:7480", "gread_packets_total"))

"""The manifests on a real API server and controller manager, which make their pods and claims."""

import json
import shlex
from base64 import b64decode
from ipaddress import ip_address

import pytest

from gread import api, limits
from support.containers import CHECKOUT
from support.kubernetes import control_plane
from support.services import eventually

pytestmark = [pytest.mark.deploy, pytest.mark.timeout(300)]

CLAIM = "state-gread-controller-0"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with control_plane(tmp_path_factory.mktemp("kubernetes")) as kubectl:
        yield kubectl


@pytest.fixture
def kubectl(cluster):
    return cluster.in_new_namespace()


def apply(kubectl, folder, *flags, **settings):
    """With the very command that gread prints."""
    program, *arguments = shlex.split(api.write_kubernetes(folder, **settings)[-1])
    assert program == "kubectl"
    return kubectl(*arguments, "--warnings-as-errors", *flags)


def pods_of(kubectl, nodes):
    names = {"gread-controller-0", *(f"gread-agent-{slot}" for slot in range(nodes))}
    return eventually(lambda: (pods := kubectl.get("pods")).keys() == names and pods)


def test_each_slot_gets_a_pod_and_all_that_the_pods_name_exists(kubectl, tmp_path, own_policy):
    apply(kubectl, tmp_path, nodes=3, **own_policy)
    pods = pods_of(kubectl, 3)
    sources = {
        "secret": ("secretName", kubectl.get("secrets")),
        "configMap": ("name", kubectl.get("configmaps")),
        "persistentVolumeClaim": ("claimName", kubectl.get("pvc")),
    }
    for name, pod in pods.items():
        assert pod["spec"]["hostname"] == name  # An agent reads its slot from that.
        named = {
            kind: volume[kind][key] in existing
            for volume in pod["spec"]["volumes"]
            for kind, (key, existing) in sources.items()
            if kind in volume
        }
        claims = {"persistentVolumeClaim": True} if name == "gread-controller-0" else {}
        assert named == {"secret": True, "configMap": True, **claims}
    assert len(b64decode(kubectl.get("secrets")["gread-token"]["data"]["token"])) == 64

    service = kubectl.get("services")["gread-controller"]["spec"]
    assert ip_address(service["clusterIP"]).version == 6
    selector = ",".join(map("=".join, service["selector"].items()))
    assert kubectl("get", "pods", "-l", selector, "--output=name") == "pod/gread-controller-0"


def test_the_stored_line_outlasts_its_pod_until_it_is_given_up_as_the_manual_says(
    kubectl, tmp_path
):
    volume = {"capacity": {"storage": "1Gi"}, "accessModes": ["ReadWriteOnce"]}
    volume |= {"hostPath": {"path": str(tmp_path / "volume")}}
    header = {"apiVersion": "v1", "kind": "PersistentVolume", "metadata": {"generateName": "v"}}
    for _ in range(4):  # The other tests' claims may take some.
        kubectl("create", "-f", "-", input=json.dumps({**header, "spec": volume}))

    def identity(kind, name):
        return eventually(lambda: kubectl.get(kind).get(name))["metadata"]["uid"]

    apply(kubectl, tmp_path / "line", nodes=3)
    pod, claim = identity("pods", "gread-controller-0"), identity("pvc", CLAIM)
    eventually(lambda: kubectl.get("pvc")[CLAIM]["status"]["phase"] == "Bound")
    token = kubectl.get("secrets")["gread-token"]["data"]
    kubectl("delete", "pod", "gread-controller-0")
    assert identity("pods", "gread-controller-0") != pod
    assert identity("pvc", CLAIM) == claim

    manual = (CHECKOUT / "docs/deploy.md").read_text().splitlines()
    for command in (line for line in manual if line.startswith("kubectl delete ")):
        kubectl(*shlex.split(command)[1:])
    apply(kubectl, tmp_path / "line", nodes=2)
    assert "--nodes=2" in pods_of(kubectl, 2)["gread-controller-0"]["spec"]["containers"][0]["args"]
    assert identity("pvc", CLAIM) != claim
    assert kubectl.get("secrets")["gread-token"]["data"] == token


def test_the_longest_line_and_its_injector_are_accepted(kubectl, tmp_path):
    applied = apply(kubectl, tmp_path, "--dry-run=server", nodes=limits.CLUSTER_NODES, packets=True)
    assert "gread-agent" in applied
    assert "gread-injector" in applied


@pytest.mark.parametrize("size", [150_000, 200_000, limits.KUBERNETES_POLICY_BYTES])
def test_a_large_policy_arrives_whole(kubectl, tmp_path, size):
    code = b"from gread.policies import Static\nclass Mine(Static): pass\n".ljust(size, b"#")
    (tmp_path / "mine.py").write_bytes(code)
    apply(kubectl, tmp_path / "line", nodes=2, policy=f"{tmp_path}/mine.py:Mine")
    assert b64decode(kubectl.get("configmaps")["gread-policy"]["binaryData"]["policy.py"]) == code


def test_long_options_are_accepted(kubectl, tmp_path):
    code = "from gread.policies import Static\nclass Mine(Static):\n def __init__(s, a, b, c): pass"
    (tmp_path / "mine.py").write_text(code)
    options = dict.fromkeys("abc", "x" * 100_000)
    apply(kubectl, tmp_path / "line", nodes=2, policy=f"{tmp_path}/mine.py:Mine", options=options)
    flags = pods_of(kubectl, 2)["gread-controller-0"]["spec"]["containers"][0]["args"]
    assert f"--policy-option=c={options['c']}" in flags

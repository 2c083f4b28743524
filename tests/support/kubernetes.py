"""Kubernetes' own API server and controller manager, on loopback. With no kubelet, no pod runs."""

import json
import secrets
import subprocess
from contextlib import ExitStack, contextmanager

import trustme

from support.containers import output_of
from support.needs import need_conda_program
from support.services import eventually, spare_port

_CONTROLLERS = (
    "statefulset,serviceaccount,garbagecollector,persistentvolume-binder,pvc-protection,"
    "endpointslice"
)


class Kubectl:
    """Call it with kubectl's arguments."""

    def __init__(self, folder, *flags):
        self._folder = folder
        self.command = [
            need_conda_program("kubectl"),
            f"--kubeconfig={folder}/kubeconfig",
            f"--cache-dir={folder}/cache",
            *flags,
        ]

    def __call__(self, *arguments, **options):
        return output_of(*self.command, *arguments, **options)

    def get(self, kind):
        """All of that kind, by name."""
        found = json.loads(self("get", kind, "--output=json"))["items"]
        return {each["metadata"]["name"]: each for each in found}

    def in_new_namespace(self):
        """One that admits only pods that meet the strictest security standard."""
        name = f"line-{secrets.token_hex(4)}"
        self("create", "namespace", name)
        self("label", "namespace", name, "pod-security.kubernetes.io/enforce=restricted")
        return Kubectl(self._folder, f"--namespace={name}")


@contextmanager
def control_plane(folder):
    """Yields a Kubectl. The cluster has IPv6 alone."""
    port, store, peers = spare_port(), *(f"http://127.0.0.1:{spare_port()}" for _ in range(2))
    _write_credentials(folder, port)
    commands = {
        "etcd": [
            f"--data-dir={folder}/etcd",
            f"--listen-client-urls={store}",
            f"--advertise-client-urls={store}",
            f"--listen-peer-urls={peers}",
            f"--initial-advertise-peer-urls={peers}",
            f"--initial-cluster=default={peers}",
        ],
        "kube-apiserver": [
            f"--etcd-servers={store}",
            "--bind-address=::1",
            "--advertise-address=::1",
            f"--secure-port={port}",
            "--endpoint-reconciler-type=none",  # The others refuse a loopback address.
            "--service-cluster-ip-range=fd00:7400::/112",
            f"--tls-cert-file={folder}/server.pem",
            f"--tls-private-key-file={folder}/key.pem",
            f"--token-auth-file={folder}/tokens.csv",
            "--authorization-mode=RBAC",
            "--service-account-issuer=gread-test",
            f"--service-account-key-file={folder}/key.pem",
            f"--service-account-signing-key-file={folder}/key.pem",
        ],
        "kube-controller-manager": [
            f"--kubeconfig={folder}/kubeconfig",
            f"--controllers={_CONTROLLERS}",
            f"--flex-volume-plugin-dir={folder}/plugins",
            "--leader-elect=false",
            "--secure-port=0",
        ],
    }
    kubectl = Kubectl(folder)
    with ExitStack() as stack:

        def start(name):
            command = [need_conda_program(name), *commands[name]]
            log = stack.enter_context((folder / f"{name}.log").open("w"))
            process = stack.enter_context(subprocess.Popen(command, stdout=log, stderr=log))
            stack.callback(process.kill)
            return process

        def is_ready():
            assert all(server.poll() is None for server in servers), f"see the logs in {folder}"
            asked = subprocess.run([*kubectl.command, "get", "--raw=/readyz"], capture_output=True)
            return asked.returncode == 0

        servers = [start("etcd"), start("kube-apiserver")]
        eventually(is_ready)
        servers.append(start("kube-controller-manager"))
        eventually(lambda: is_ready() and kubectl.get("serviceaccounts"))
        yield kubectl


def _write_credentials(folder, port):
    authority, token = trustme.CA(), secrets.token_hex(16)
    certificate = authority.issue_cert("::1")
    authority.cert_pem.write_to_path(folder / "ca.pem")
    certificate.cert_chain_pems[0].write_to_path(folder / "server.pem")
    certificate.private_key_pem.write_to_path(folder / "key.pem")
    (folder / "tokens.csv").write_text(f"{token},admin,admin,system:masters\n")
    cluster = {"server": f"https://[::1]:{port}", "certificate-authority": "ca.pem"}
    config = {
        "clusters": [{"name": "test", "cluster": cluster}],
        "users": [{"name": "admin", "user": {"token": token}}],
        "contexts": [{"name": "test", "context": {"cluster": "test", "user": "admin"}}],
        "current-context": "test",
    }
    (folder / "kubeconfig").write_text(json.dumps(config))

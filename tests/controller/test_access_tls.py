"""TLS and mutual TLS, on the controller's port and on the links."""

from contextlib import contextmanager
from dataclasses import replace

import grpc
import pytest
import trustme

from gread import api
from gread.v1.link_pb2_grpc import LinkServiceStub
from gread.wire.address import Address
from gread.wire.endpoints import dial_blocking
from support.lines import agents_here, costs, modelled
from support.services import eventually, spare_port

DEMAND = [(0, 3), (2, 0), (1, 3)]


class Authority:
    def __init__(self, folder):
        self._ca, self._folder = trustme.CA(), folder
        self._ca.cert_pem.write_to_path(folder / "ca.pem")
        self.trusting = api.Access(tls_ca=str(folder / "ca.pem"))

    def issue(self, name, **settings):
        leaf = self._ca.issue_cert(name)
        certificate, key = (str(self._folder / f"{name}.{end}") for end in ("pem", "key"))
        leaf.cert_chain_pems[0].write_to_path(certificate)
        leaf.private_key_pem.write_to_path(key)
        return replace(self.trusting, tls_certificate=certificate, tls_key=key, **settings)


@pytest.fixture
def ours(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("ours"))


@pytest.fixture
def theirs(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("theirs"))


@contextmanager
def serving(access):
    """Yields the addresses of a controller and of a link port, once they have served a demand."""
    link = Address(port=spare_port())
    with (
        api.Cluster(4, agents=False, access=access) as cluster,
        agents_here(cluster, 0, 3, access=access, listen=link),
        cluster.client() as client,
    ):
        cluster.wait_until_ready()
        assert costs(client.inject(DEMAND)) == modelled(DEMAND)
        yield cluster.address, link


def gets_through(ports, access):
    """Whether a caller gets as far as the controller, and as far as an agent's link port."""
    controller, link = ports
    with api.Client(controller, access) as client:
        try:
            at_controller = client.layout().ready
        except api.UnavailableError:
            at_controller = False
    with (
        dial_blocking(link, access) as channel,
        pytest.raises(grpc.RpcError) as refused,
    ):
        next(LinkServiceStub(channel).Connect(iter([]), timeout=60))
    return at_controller, refused.value.code() is grpc.StatusCode.PERMISSION_DENIED


def test_tls_keeps_out_plain_callers_and_those_who_trust_another_ca(ours, theirs):
    with serving(ours.issue("127.0.0.1")) as ports:
        assert gets_through(ports, ours.trusting) == (True, True)
        for stranger in (api.Access(), theirs.trusting, replace(ours.trusting, tls_name="other")):
            assert gets_through(ports, stranger) == (False, False)


def test_mutual_tls_admits_only_callers_with_a_certificate_of_the_ca(ours, theirs):
    with serving(ours.issue("127.0.0.1", tls_mutual=True)) as ports:
        assert gets_through(ports, ours.issue("client")) == (True, True)
        forged = replace(theirs.issue("client"), tls_ca=ours.trusting.tls_ca)
        for stranger in (ours.trusting, forged):
            assert gets_through(ports, stranger) == (False, False)


@pytest.mark.parametrize(("name", "tls_name"), [("localhost", None), ("line.test", "line.test")])
def test_up_needs_only_the_controllers_certificate_for_its_agents_too(ours, name, tls_name):
    access = ours.issue(name, tls_mutual=True, tls_name=tls_name, token="secret")
    with (
        api.Cluster(4, processes=2, listen="localhost:0", access=access) as cluster,
        cluster.client() as client,
    ):
        assert costs(client.inject(DEMAND)) == modelled(DEMAND)


def test_up_refuses_a_certificate_that_its_agents_could_not_verify(ours):
    with pytest.raises(api.InputError, match="cannot verify the certificate"):
        api.Cluster(2, access=ours.issue("elsewhere.test"))


def test_an_agent_says_why_it_cannot_reach_its_neighbour(ours, caplog):
    caplog.set_level("INFO", "gread.agent")
    access = ours.issue("127.0.0.1")
    with (
        api.Cluster(2, agents=False, access=access) as cluster,
        agents_here(cluster, 0, 0, access=access),
        agents_here(cluster, 1, 1, access=ours.issue("elsewhere.test")),
    ):
        eventually(lambda: "waiting for slot 1 at 127.0.0.1" in caplog.text)
    assert "verification" in caplog.text.lower()


def test_files_that_cannot_work_are_refused_by_name(ours, theirs):
    good = ours.issue("127.0.0.1")
    for bad, complaint in [
        ({"tls_key": theirs.issue("127.0.0.1").tls_key}, "a key that fits the certificate"),
        ({"tls_ca": good.tls_key}, f"cannot use {good.tls_key}"),
        ({"tls_certificate": "nowhere.pem"}, "cannot use nowhere.pem"),
        ({"tls_key": None}, "go together"),
        ({"tls_ca": None, "tls_mutual": True}, "need `tls_ca`"),
    ]:
        with pytest.raises(api.InputError, match=complaint):
            replace(good, **bad)
    with pytest.raises(api.InputError, match="a listener needs a certificate"):
        api.Cluster(2, access=ours.trusting)

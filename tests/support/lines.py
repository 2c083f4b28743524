"""Lines on real sockets whose agents run in the test's own process, which starts them at once."""

from contextlib import ExitStack, contextmanager

from gread import api
from gread.agent.process import AgentProcess, AgentSettings
from gread.engines.grpc import loop
from gread.wire.address import Address


@contextmanager
def agents_here(cluster, first_slot, last_slot, **settings):
    """Yields the future of their process, which ends only if the controller refuses them."""
    controller = Address.parse(cluster.address, "--controller")
    process = AgentProcess(AgentSettings(first_slot, last_slot, controller, **settings))
    running = loop.start(process.run())
    try:
        yield running
    finally:
        running.cancel()


@contextmanager
def line_here(nodes, *, policy="gread", access=None, links="grpc", **settings):
    """Yields a cluster that serves, and a client of it."""
    access = access or api.Access()
    with ExitStack() as stack:
        cluster = api.Cluster(nodes, agents=False, policy=policy, access=access, **settings)
        stack.enter_context(cluster)
        policy = "randomized" if cluster.steered else policy  # Those agents may have any.
        stack.enter_context(
            agents_here(cluster, 0, nodes - 1, policy=policy, access=access, links=links)
        )
        cluster.wait_until_ready()
        yield cluster, stack.enter_context(cluster.client())


def costs(result):
    """What a fault must not change, of a result or a layout."""
    return result.requests, result.hops, result.swaps, result.order


def modelled(demand, **settings):
    return costs(api.run(demand, engine="model", **settings))

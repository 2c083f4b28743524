"""Agents for a controller that runs elsewhere."""

from gread import limits
from gread.agent.process import AgentProcess, AgentSettings
from gread.engines.grpc import loop
from gread.errors import InputError
from gread.wire.access import Access, find_token
from gread.wire.address import CONTROLLER_ADDRESS, Address


def serve_agents(
    slots: range,
    controller: str = CONTROLLER_ADDRESS,
    *,
    policy: str = "gread",
    listen: str = "127.0.0.1:0",
    advertise: str | None = None,
    http: str | None = None,
    access: Access | None = None,
) -> None:
    """Serve adjacent slots in this process until it is interrupted or the controller refuses it.

    The arguments are as the flags of `gread agent`. Metrics are on a free port of the `listen`
    host, unless `http` says otherwise.
    """
    if slots.step != 1 or not 0 <= slots.start < slots.stop <= limits.CLUSTER_NODES:
        raise InputError(
            f"--slots runs from {slots.start} to {slots.stop - 1}; "
            f"give adjacent slots, lowest first, from 0 to {limits.CLUSTER_NODES - 1:,}"
        )
    link = Address.parse(listen, "--listen")
    settings = AgentSettings(
        first_slot=slots[0],
        last_slot=slots[-1],
        controller=Address.parse(controller, "--controller"),
        policy=policy,
        listen=link,
        advertise=None if advertise is None else Address.parse_host(advertise, "--advertise"),
        http=link._replace(port=0) if http is None else Address.parse(http, "--http"),
        access=access or Access(find_token()),
    )
    loop.finish(AgentProcess(settings).run())

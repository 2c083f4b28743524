"""Agents for a controller that runs elsewhere."""

from gread.engines.grpc import agents
from gread.wire.access import Access
from gread.wire.address import CONTROLLER_ADDRESS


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
    agents.serve(
        slots,
        controller,
        policy=policy,
        listen=listen,
        advertise=advertise,
        http=http,
        access=access,
    )

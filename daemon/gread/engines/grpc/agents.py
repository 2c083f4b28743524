"""Agents in this process, for a controller that runs elsewhere."""

from gread import limits
from gread.agent.process import AgentProcess, AgentSettings
from gread.engines.grpc import loop
from gread.errors import InputError
from gread.wire import open_files
from gread.wire.access import Access
from gread.wire.address import Address


def serve(
    slots: range,
    controller: str,
    *,
    policy: str,
    listen: str,
    advertise: str | None,
    http: str | None,
    access: Access | None,
) -> None:
    if not isinstance(slots, range):
        raise InputError(f"`slots` is {slots!r:.40}; give a range, such as range(4)")
    if slots.step != 1 or not 0 <= slots.start < slots.stop <= limits.CLUSTER_NODES:
        raise InputError(
            f"`slots` runs from {slots.start} to {slots.stop - 1}; "
            f"give adjacent slots, lowest first, from 0 to {limits.CLUSTER_NODES - 1:,}"
        )
    link = Address.parse(listen, "`listen`")
    settings = AgentSettings(
        first_slot=slots[0],
        last_slot=slots[-1],
        controller=Address.parse(controller, "`controller`"),
        policy=policy,
        listen=link,
        advertise=None if advertise is None else Address.parse_host(advertise, "`advertise`"),
        http=link._replace(port=0) if http is None else Address.parse(http, "`http`"),
        access=Access.given(access),
    )
    open_files.check(
        open_files.PER_PROCESS + open_files.PER_AGENT * len(slots),
        f"a process for slots {slots[0]} to {slots[-1]}",
        ", or share the `slots` among more processes" if len(slots) > 1 else "",
    )
    loop.finish(AgentProcess(settings).run())

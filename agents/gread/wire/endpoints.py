"""Servers and channels, with the options that make gRPC behave on a line."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from pathlib import Path
from typing import Any

import grpc

from gread import limits
from gread.errors import AccessError
from gread.wire import open_files
from gread.wire.access import TOKEN_VARIABLE, Access
from gread.wire.address import Address, cannot_listen
from gread.wire.status import abort

Options = list[tuple[str, Any]]

# gRPC's own threads answer pings, so a busy process passes where a frozen or cut-off one fails.
PING_SECONDS = 1
PING_TIMEOUT_SECONDS = 4
_PINGS: Options = [
    ("grpc.keepalive_time_ms", 1000 * PING_SECONDS),
    ("grpc.keepalive_timeout_ms", 1000 * PING_TIMEOUT_SECONDS),
    ("grpc.http2.ping_timeout_ms", 1000 * PING_TIMEOUT_SECONDS),
    ("grpc.http2.max_pings_without_data", 0),
]


def _common_options(pings: bool) -> Options:
    """A link within one process needs no pings: a late answer could only mean a busy machine."""
    # gRPC also pings to measure a link's bandwidth, which is worth nothing on loopback.
    return [*(_PINGS if pings else [("grpc.http2.bdp_probe", 0)]), ("grpc.enable_channelz", 0)]


def _channel_options(name: str | None, pings: bool) -> Options:
    return [
        *_common_options(pings),
        *([("grpc.ssl_target_name_override", name)] if name else []),
        ("grpc.enable_http_proxy", 0),  # A proxy would capture loopback too.
        ("grpc.enable_retries", 0),
        ("grpc.max_receive_message_length", -1),
        ("grpc.use_local_subchannel_pool", 1),  # A new channel must mean a new connection.
        ("grpc.dns_min_time_between_resolutions_ms", 500),
        ("grpc.initial_reconnect_backoff_ms", 100),
        ("grpc.max_reconnect_backoff_ms", 1000),
        ("grpc.min_reconnect_backoff_ms", 5000),  # In spite of its name, the connect timeout.
    ]


def _read(path: str | None) -> bytes | None:
    return Path(path).read_bytes() if path else None


def _channel_credentials(access: Access) -> grpc.ChannelCredentials:
    files = (access.tls_ca, access.tls_key, access.tls_certificate)
    return grpc.ssl_channel_credentials(*map(_read, files))


def dial(
    address: Address, access: Access, *, name: str | None = None, pings: bool = True
) -> grpc.aio.Channel:
    """A channel to a listener whose certificate bears `name`, by default the address's host."""
    if not access.uses_tls:
        return grpc.aio.insecure_channel(f"dns:///{address}", _channel_options(None, pings))
    options = _channel_options(access.tls_name or name, pings)
    return grpc.aio.secure_channel(f"dns:///{address}", _channel_credentials(access), options)


def dial_blocking(address: Address, access: Access) -> grpc.Channel:
    """A channel for callers without an event loop."""
    options = _channel_options(access.tls_name, pings=True)
    if not access.uses_tls:
        return grpc.insecure_channel(f"dns:///{address}", options)
    return grpc.secure_channel(f"dns:///{address}", _channel_credentials(access), options)


def listen(
    address: Address, access: Access, *, most_calls: int, pings: bool = True
) -> tuple[grpc.aio.Server, Address]:
    """A server that is bound but not started, and the address with its real port."""
    access.check_listener(address, "`listen`")
    server = grpc.aio.server(
        interceptors=[_TokenCheck(access)] if access.token else [],
        maximum_concurrent_rpcs=most_calls,
        options=[
            *_common_options(pings),
            ("grpc.so_reuseport", 0),  # Or two clusters would share a port without a word.
            ("grpc.http2.min_ping_interval_without_data_ms", 500 * PING_SECONDS),
            ("grpc.http2.max_ping_strikes", 0),
            ("grpc.max_receive_message_length", limits.MESSAGE_BYTES),
            ("grpc.max_concurrent_streams", limits.CALLS_PER_CONNECTION),
        ],
    )
    try:
        key, certificate = _read(access.tls_key), _read(access.tls_certificate)
        if key and certificate:
            ca = _read(access.tls_ca) if access.tls_mutual else None
            credentials = grpc.ssl_server_credentials([(key, certificate)], ca, access.tls_mutual)
            port = server.add_secure_port(str(address), credentials)
        else:
            port = server.add_insecure_port(str(address))
    except RuntimeError:
        raise cannot_listen(address, "`listen`") from None
    return server, address._replace(port=port)


def metadata_of(pairs: Sequence[Any] | grpc.aio.Metadata | None) -> dict[str, Any]:
    return {key: value for key, value in pairs or ()}  # noqa: C416 (dict() would see a mapping)


class _TokenCheck(grpc.aio.ServerInterceptor):
    """Refuses every call without the token, except a health check, which holds nothing open."""

    def __init__(self, access: Access) -> None:
        self._access = access

    async def intercept_service(
        self, continuation: Callable[[Any], Awaitable[Any]], handler_call_details: Any
    ) -> Any:
        authorization = metadata_of(handler_call_details.invocation_metadata).get("authorization")
        is_health = handler_call_details.method == "/grpc.health.v1.Health/Check"
        if is_health or self._access.admits(authorization):
            return await continuation(handler_call_details)
        return grpc.stream_stream_rpc_method_handler(self._refuse)

    async def _refuse(self, _: object, context: Any) -> None:
        remedy = f"give the cluster's with `token` or {TOKEN_VARIABLE}"
        await abort(context, AccessError(f"the token is missing or wrong; {remedy}"))


def new_event_loop() -> asyncio.AbstractEventLoop:
    """The fastest loop at hand, in a process that may open as many sockets as it is allowed."""
    open_files.limit()
    try:
        import uvloop
    except ImportError:
        return asyncio.new_event_loop()
    return uvloop.new_event_loop()

"""Talking to a running cluster: the one implementation behind `Client` and `AsyncClient`.

It runs on gRPC's blocking channel. `grpc.aio` allows one event loop in a process, and that may
be a cluster's or the caller's own, so coroutines await the same calls from outside (`awaiting`).
"""

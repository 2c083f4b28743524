"""A test's own stand-in for a controller, on a real socket."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc

from gread import api
from gread.v1 import controller_pb2_grpc


@contextmanager
def client_of(controller):
    server = grpc.server(ThreadPoolExecutor(2))
    controller_pb2_grpc.add_ControllerServiceServicer_to_server(controller, server)
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        with api.Client(f"127.0.0.1:{port}") as client:
            yield client
    finally:
        server.stop(None)

"""What every gRPC party shares: addresses, access, channels, frames and status codes."""

import os

# gRPC reads these once, on import. It logs routine events to stderr, and processes are started
# by exec, so its fork handlers have nothing to do but complain.
os.environ.setdefault("GRPC_VERBOSITY", "NONE")
os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")

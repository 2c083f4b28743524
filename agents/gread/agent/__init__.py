"""The gRPC driver of the protocol core: one process of agents, and its metrics."""

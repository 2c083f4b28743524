"""The protocol core on real sockets: one process of agents, with its links and its metrics."""

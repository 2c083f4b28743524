"""The `grpc` engine: agents in processes of this machine, and a TCP socket for each link."""

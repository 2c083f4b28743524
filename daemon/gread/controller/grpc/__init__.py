"""The controller's gRPC services, for clients and for processes of agents."""

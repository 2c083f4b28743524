"""The controller's HTTP port: the live page and the metrics."""

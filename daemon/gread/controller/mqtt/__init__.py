"""The controller as a client of an MQTT broker.

The line never waits for the broker. Commits only add to a bounded outbox, which a connection
empties at whatever pace the broker allows. Nothing is imported here, so that a controller
without `--mqtt` does not load the MQTT library.
"""

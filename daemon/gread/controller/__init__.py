"""The controller decides when a request enters the line, and nothing else.

`core.Controller` is its logic, free of I/O, which `sim` runs too. `driver` runs that on an event
loop, and `server` puts the gRPC services, the ledger, HTTP and MQTT around the driver.
"""

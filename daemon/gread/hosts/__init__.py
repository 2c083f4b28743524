"""Each node as a Linux host: a network namespace with loopback and one TUN device.

Only a process with a single thread can make or enter a user namespace, and ours have gRPC's. So
`making` and `entering` are small programs of their own, which `programs` starts. The packets are
carried by `gread.controller.hosts`.
"""

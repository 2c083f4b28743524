"""The front end that carries the hosts' IP packets over the line. `gread.hosts` makes the hosts."""

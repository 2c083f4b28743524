"""A setting is declared once, as a field of a group: a frozen dataclass or Struct.

    node_bytes: Annotated[int, Setting("What a node takes along.", "B", check=size(MIB))] = 0

The rest follows from that. `arguments` gives the keyword arguments of `gread.api`,
`gread.cli.groups` the flags, and `gread.deploy.line` a container's command line.
`gread.config` reads it from a TOML file, and writes it into a settings.toml.
`make stubs` writes `gread.api.keywords`, from which type checkers learn the arguments.
"""

"""An experiment as one TOML file, whose keys are the flags of a command.

`reading` checks a file against the keys that a command or a function declares, so nothing here
lists the settings. `record` and `writing` go the other way, from a run to its settings.toml.
"""

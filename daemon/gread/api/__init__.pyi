# One line a name, sorted by module.

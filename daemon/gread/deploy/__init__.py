"""The files that run a line in containers. `assets` are copied, and `templates` are filled in."""

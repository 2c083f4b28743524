"""Finding a table's columns, and reading its rows as requests."""

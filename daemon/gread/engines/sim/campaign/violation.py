"""What a check raises."""


class Violation(Exception):
    """A promise was broken."""

"""The instruments of "Self-Adjusting Linear Networks", and the checks of its claims."""

"""The paper "Self-Adjusting Linear Networks": its adversary, its offline costs and its claims."""

"""From requests as they are read to a `Trace` that can be played many times."""

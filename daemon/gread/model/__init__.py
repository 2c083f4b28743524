"""The cost model: a policy applied to an array. It is the reference for the other engines."""

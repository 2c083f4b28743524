"""The `gread.v1` protos and the stubs that `make stubs` generates from them."""

"""Thin commands over `gread.api`. Each imports it when called, so `--help` stays quick."""

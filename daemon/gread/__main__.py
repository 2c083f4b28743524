"""`python -m gread`."""

from gread.cli.main import main

main()

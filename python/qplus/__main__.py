"""`python -m qplus` is the `qplus` command."""

from ._program import main

main()

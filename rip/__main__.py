"""`python -m rip` is the `rip` command."""

from rip.cli import main

main()

"""`python -m ionfit`."""

from ionfit.cli.main import main

main(prog_name="ionfit")

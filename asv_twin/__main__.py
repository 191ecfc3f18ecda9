"""`python -m asv_twin` is `asv-twin`."""

from asv_twin.cli.main import main

main()

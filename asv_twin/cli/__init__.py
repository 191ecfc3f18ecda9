"""The `asv-twin` command."""

"""Starting the real processes and listening to them, for tests, benchmarks and fault runs."""

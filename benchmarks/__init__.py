"""Benchmarks: the race against the peers, the public collections, and pytest-benchmark cases."""

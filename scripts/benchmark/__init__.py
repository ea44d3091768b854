"""Measurements against the peers. book/benchmark.md describes the method."""

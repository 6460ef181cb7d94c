"""Benchmarks of the distributed solver."""

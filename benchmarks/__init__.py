"""Benchmarks, each beside its baseline. A benchmark is a module here with a `run()`."""

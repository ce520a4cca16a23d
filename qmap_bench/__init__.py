"""Benchmarks of distributed QAOA on controlled islanding."""

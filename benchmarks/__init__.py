"""Benchmarks of the search: rules to audit, and baselines to compare with."""

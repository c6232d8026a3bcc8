"""Measure dnafmt beside its peers, and print the tables of docs/benchmarks.md."""

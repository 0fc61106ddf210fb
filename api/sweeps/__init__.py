"""Sweeps: the invariants of many instances, their results files and summaries."""

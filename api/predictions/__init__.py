"""Degrees and costs that are predicted from sizes alone."""

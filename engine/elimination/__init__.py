"""Gaussian elimination, written once for every backend."""

"""Ideals: membership, coordinates, and the invariants of graded ones."""

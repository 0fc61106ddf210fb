"""Ideals: their bases, membership, coordinates, and the invariants of graded ones."""

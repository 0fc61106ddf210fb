"""Seeded families of systems."""

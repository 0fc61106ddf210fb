"""Polynomials and systems of them."""

"""Monomials and monomial ideals: keys, term orders, divisors and Hilbert series."""

"""Finite fields: their elements one by one, in arrays, and as bytes."""

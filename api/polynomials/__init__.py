"""Fields, polynomials and systems, and the grammar in which they are written."""

"""The F4 run: pairs, symbolic preprocessing, and a block elimination for each degree."""

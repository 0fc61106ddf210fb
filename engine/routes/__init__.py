"""The ways to eliminate one step's matrix, and the one function that chooses among them."""

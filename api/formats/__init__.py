"""Systems as text: reading and writing."""

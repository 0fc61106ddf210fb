"""The points of a system."""

"""Dask clusters, and one system shared among their workers."""

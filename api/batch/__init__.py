"""Batch jobs: sweeps, checkpoints, and Dask."""

"""The CPU backend: generated vector kernels, driven by Numba on a pool of threads."""

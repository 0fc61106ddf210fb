"""The CUDA backend: kernels in CUDA C, compiled and launched through CuPy."""

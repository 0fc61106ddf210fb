"""A stand-in for CuPy that runs CUDA source on the CPU. It is a test tool, and no backend."""

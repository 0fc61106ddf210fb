"""The product kernels, generated for each field and instruction set."""

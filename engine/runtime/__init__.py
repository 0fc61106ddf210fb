"""What all computation runs under: errors, limits, threads and the compiler."""

"""Exact linear algebra over finite fields. It knows matrices, and no polynomials.

Everything here is internal; the names that users rely on are exported by `solvdeg`.
"""

"""Scripts of Magma, Singular, Macaulay2, Sage and OSCAR. They are parsed and evaluated here, and never run.

`parser` turns text into the `nodes` that all the languages share, and `evaluator` gives those their `values`.
What either cannot handle is left to `skipping`, which forgets all that its `effects` could change.
Each language has a module with its grammar and its functions. `choice` says which object is the system.
"""

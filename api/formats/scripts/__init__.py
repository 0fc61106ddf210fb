"""The declarations of Magma, Singular, Macaulay2 and Sage. A script is read, and never run."""

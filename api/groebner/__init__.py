"""DRL Gröbner bases by block Macaulay elimination."""

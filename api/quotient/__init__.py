"""Quotient algebras: normal forms, and the change of term order."""

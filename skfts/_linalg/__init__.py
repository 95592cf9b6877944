"""Decompositions and Gram matrices, on plain arrays."""

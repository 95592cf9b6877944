"""Bases, knots and penalties, and the model that fills gaps."""

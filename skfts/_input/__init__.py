"""Checks of tables, grids and arguments, and the package's warning."""

"""Data that ship with the package. Each description gives the source and the licence."""

from ._loaders import load_el_nino, load_electrical_equipment, load_us_mortality

__all__ = ["load_el_nino", "load_electrical_equipment", "load_us_mortality"]

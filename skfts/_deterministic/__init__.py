"""Deterministic terms: their columns, their removal and their detection."""

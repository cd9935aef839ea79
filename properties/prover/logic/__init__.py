"""Formulas, numbers as Python and NumPy treat them, and the solver."""

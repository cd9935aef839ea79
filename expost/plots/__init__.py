"""Figures. Matplotlib is optional, and is imported only to draw."""

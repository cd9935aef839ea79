"""Model-written auction rules that may be studied when tuning the search."""

"""The measurements behind docs/anchored.md."""

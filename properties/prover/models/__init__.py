"""What Python's and NumPy's operations do to that memory."""

"""Processes in which rules and solvers run, so that they can be watched and killed."""

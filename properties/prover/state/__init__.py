"""The rule's memory on all paths at once, and what stays true of it."""

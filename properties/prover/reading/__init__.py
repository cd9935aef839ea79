"""The interpreter of the rule's syntax tree."""

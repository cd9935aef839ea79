"""Proofs from a rule's own code. docs/architecture.md says how the files fit together."""

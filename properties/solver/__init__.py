"""The Z3 encodings: the search for a dropped optimal arm, and the proofs."""

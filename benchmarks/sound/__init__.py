"""Ex-post monotone auction rules, split into a tuning set and a held-out set."""

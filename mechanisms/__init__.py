"""The model of an auction and the reference mechanisms. Private: import `expost` instead."""

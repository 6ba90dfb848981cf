"""One module per process. Each has `offer_candidates`, and a function for each of its events."""

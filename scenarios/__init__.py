"""The scenario library, and the studies run over it."""

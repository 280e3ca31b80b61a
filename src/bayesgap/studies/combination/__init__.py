"""Several gap models together."""

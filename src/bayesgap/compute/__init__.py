"""How JAX functions are run: precision, compilation, and spreading replicates over cores and devices."""

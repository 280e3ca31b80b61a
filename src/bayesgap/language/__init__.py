"""The equation language, and the kernels that it gives: a model as pure JAX functions."""

"""Pure JAX on arrays: filter, smoother, simulation. No pandas and no names."""

"""The band methods. Each turns the same `Simulations` and an `Estimand` into a `Band`."""

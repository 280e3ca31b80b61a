"""Monte Carlo experiments on the bands."""

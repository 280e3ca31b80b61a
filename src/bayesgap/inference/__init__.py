"""Maximum likelihood, priors and the posterior."""

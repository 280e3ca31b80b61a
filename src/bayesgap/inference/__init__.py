"""Objectives and their maxima, priors and the posterior."""

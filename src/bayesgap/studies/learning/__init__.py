"""Priors that are learnt from a group of economies."""

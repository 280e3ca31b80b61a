"""Figures from plain pandas objects. They know nothing of models."""

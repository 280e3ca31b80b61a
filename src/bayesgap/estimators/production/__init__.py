"""The production-function gap of the EU's commonly agreed method. docs/production.md describes it."""

"""The production-function gap of the EU's commonly agreed method. docs/guides/production.md describes it."""

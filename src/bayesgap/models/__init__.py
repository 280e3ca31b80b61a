"""The equation language, what derives from it, and the catalogue."""

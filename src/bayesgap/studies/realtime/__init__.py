"""How estimates were revised, and whether their bands held."""

"""Output gaps and NAIRUs, with bands that count parameter uncertainty.

The names in __init__.pyi, and those of `bayesgap.evaluation`, are the public interface. They are imported on first use,
so that importing bayesgap loads neither JAX nor pandas.
"""

import lazy_loader

__version__ = "0.3.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""The model: instances, travel time, energy, cost and limits. It knows no solver."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

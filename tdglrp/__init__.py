"""Time-dependent green location-routing: load a problem, solve it, price a plan.

The names in `__all__` are the public API. The submodules are private and may change.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""Every setting with its default and range. Nothing here imports numpy, so reading it is instant."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

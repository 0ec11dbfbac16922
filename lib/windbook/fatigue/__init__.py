"""Cycles, range models, long-term loads, S-N curves and constant life diagrams."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

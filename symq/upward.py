"""The one place through which a lower layer calls a higher one, as `Formula.latex()` must.

`upward.pyi` declares the names. Each is imported when it is first used, so the modules themselves load one way.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub("symq", __file__)

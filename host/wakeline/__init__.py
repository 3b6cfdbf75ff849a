"""Research-grade EEG measures, on the headset and on the host. Not a medical device."""

import lazy_loader

from wakeline.support.version import __version__ as __version__

# The public names are in __init__.pyi. Each is loaded on first use, so that the command line starts
# without NumPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""The release of the package and of its C core."""

__version__ = "0.2.0"

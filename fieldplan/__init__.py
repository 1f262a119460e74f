"""Oil field development optimisation under geological uncertainty."""

__version__ = "0.1.0"

"""Turn a reaction-diffusion paper into tests.

The public API is listed in `__init__.pyi`. Names load on first use, so importing the package costs nothing.
"""

import importlib.util
import os

import lazy_loader

# matplotlib does not load under a notebook's backend whose package is missing.
if "matplotlib_inline" in os.environ.get("MPLBACKEND", "") and not importlib.util.find_spec(
    "matplotlib_inline"
):
    del os.environ["MPLBACKEND"]

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

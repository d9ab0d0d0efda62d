"""Lets a benchmark try the detector with other constants.

Those that compiled code has taken in cannot be changed in this way.
"""

import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from importlib import import_module
from unittest.mock import patch


@contextmanager
def changed(constants: Mapping[str, object]) -> Iterator[None]:
    """Change the constants for the length of a `with` block.

    Each is named by its path in `monitor.incidents`, and is also changed in the modules that import it.
    """
    with ExitStack() as stack:
        for path, value in constants.items():
            home, _, name = f"monitor.incidents.{path}".rpartition(".")
            old = getattr(import_module(home), name)
            for module in [module for key, module in sys.modules.items() if key.startswith("monitor.")]:
                if getattr(module, name, None) is old:
                    stack.enter_context(patch.object(module, name, value))
        yield

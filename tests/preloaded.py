"""What the processes of `forked` start from."""

from importlib import import_module

import connectors.kafka.stream  # noqa: F401
import pairwatch
from tests.helpers import simulated_frame

for name in ("cli", "live.service", "analysis.comparison", "analysis.evaluation", "analysis.inspection"):
    import_module(f"pairwatch.{name}")
pairwatch.replay(simulated_frame(400, 4), pairwatch.Settings(window=30, learn=100))

"""How benchmarks are timed. With BENCHMARK_SMALL=1 each runs once at a small size, and meets no target."""

import os
import time

import numpy as np

SMALL = bool(os.environ.get("BENCHMARK_SMALL"))


def sized(full, small):
    return small if SMALL else full


def in_turns(measures, rounds=5):
    """The least that each function returns. They take turns, so that a busy machine treats them alike."""
    return np.min([[measure() for measure in measures] for _ in range(sized(rounds, 1))], axis=0)


def cpu_seconds(function):
    began = time.process_time()
    function()
    return time.process_time() - began

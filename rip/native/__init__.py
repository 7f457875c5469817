"""Calls numba kernels from cached machine code, so that a job does not import numba."""

from rip.native.kernel import Kernel

__all__ = ["Kernel"]

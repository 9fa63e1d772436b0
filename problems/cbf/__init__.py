"""The Conic Benchmark Format. As a family, it benchmarks every such file under a folder."""

from .folder import check, generate, inputs, sizes
from .lines import CBFError
from .reader import read_cbf
from .writer import write_cbf

__all__ = ["CBFError", "check", "generate", "inputs", "read_cbf", "sizes", "write_cbf"]

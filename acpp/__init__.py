"""acpp builds parallel portfolios from sequential solvers."""

__version__ = "0.1.0"

"""Out of Sample: backtest forecasts, score them, and check that they do not look ahead.

Nothing heavy is imported here, so that the command line starts at once.
"""

__version__ = "0.1.0"

"""Magnitudes, and the measurements behind them."""

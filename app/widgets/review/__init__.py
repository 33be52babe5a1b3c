"""Plots for judging a location."""

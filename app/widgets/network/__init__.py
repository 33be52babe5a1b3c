"""Checking and mending the stations."""

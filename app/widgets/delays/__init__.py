"""Relative delays of distant events, and what they say of the mantle."""

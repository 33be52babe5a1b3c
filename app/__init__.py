"""Riftscope."""

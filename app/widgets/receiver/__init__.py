"""Receiver functions: the gather, the profile and its fit, and what stations have in common."""

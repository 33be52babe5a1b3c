"""Velocity models: the 3-D scene and the depth profile."""

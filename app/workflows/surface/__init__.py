"""The verbs of the surface-wave workspace."""

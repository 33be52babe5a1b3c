"""The surface-wave workspace."""

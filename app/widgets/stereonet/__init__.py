"""The focal sphere."""

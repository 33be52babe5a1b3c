"""The map and the section."""

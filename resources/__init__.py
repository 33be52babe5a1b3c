"""Icons, the style sheet and published tables."""

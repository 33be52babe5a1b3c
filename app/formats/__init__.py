"""Files to core records and back, a module for each format."""

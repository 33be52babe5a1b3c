"""A user's verbs. Each reads the project, calls the core and returns one edit to commit."""

"""Finding doubtful records: the built-in checks, and running them with those of plugins."""

"""Writing, listing and checking plugins."""

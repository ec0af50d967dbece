"""Records written out in exchange formats."""

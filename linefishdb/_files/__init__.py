"""Files as custodians keep them, read into rows."""

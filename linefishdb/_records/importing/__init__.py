"""From a sheet of cells to checked records in a batch."""

"""Records: their kinds, and how they are stored, selected and corrected."""

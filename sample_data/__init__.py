"""Sample stocks: published tables, and simulated sets named sim-*."""

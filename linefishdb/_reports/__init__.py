"""Figures and reports, drawn from stored runs."""

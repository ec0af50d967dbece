"""The Python API: one part of `Database` for each stage."""

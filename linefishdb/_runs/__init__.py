"""Runs: computing a method, and storing and loading its result."""

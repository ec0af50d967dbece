"""Recipes, and the assessments made from them."""

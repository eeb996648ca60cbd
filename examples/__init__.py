"""Commented sweep files, and the scripts that make the example tracks and the pictures."""

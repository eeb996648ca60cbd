"""Commented sweep files, and the script that makes the example tracks."""

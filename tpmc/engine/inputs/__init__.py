"""Meshes and sweeps, read and checked."""

"""Adds batches up, decides when to stop, and keeps the work safe."""

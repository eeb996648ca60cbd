"""The table, and what reads it. Nothing here imports the engine."""

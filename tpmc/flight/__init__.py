"""From a table to science: the atmosphere, tracks and retrieval."""

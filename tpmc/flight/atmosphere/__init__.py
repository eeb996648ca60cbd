"""Real gas: composition, accommodation, and a table's coefficients in it."""

"""Tables and loads in other programs' formats."""

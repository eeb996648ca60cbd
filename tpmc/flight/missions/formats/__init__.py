"""A reader for each kind of file. Each `recognise` gives a MissionFile, or None for a file of another kind."""

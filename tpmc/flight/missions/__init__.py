"""From a mission's own files to a track."""

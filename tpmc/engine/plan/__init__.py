"""From a sweep to jobs, and from jobs to batches."""

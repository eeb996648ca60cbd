"""Runs batches: on CPU threads, on GPUs, or on a cluster."""

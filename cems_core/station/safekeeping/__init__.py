"""Backing up, restoring, moving and pruning the data."""

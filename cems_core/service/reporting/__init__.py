"""Telling an operations centre how the station stands."""

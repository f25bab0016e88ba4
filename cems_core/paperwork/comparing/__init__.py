"""Comparing a platform's export with a stack's record. Nothing is stored."""

"""What is on record about a stack, and the one way in which it and its results change."""

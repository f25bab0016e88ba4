"""Takes HJ 212 from any maker's logger, stores it, and only then acknowledges it."""

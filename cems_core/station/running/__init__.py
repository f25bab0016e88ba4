"""The running station: its threads, and the parts that work beside polling."""

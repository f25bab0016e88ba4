"""What is still to do before a stack goes into service."""

"""The centre under load: `python -m tests.benchmark.centre --help`."""

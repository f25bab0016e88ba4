"""The environmental protection tax on air pollutants, as a worksheet for the quarter's filing."""

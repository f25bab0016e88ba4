"""Reading the stored results: capture rates, exceedances, charts, exports and the JSON feed."""

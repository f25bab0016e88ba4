"""Forms for the tables of the station file, made from their pydantic models."""

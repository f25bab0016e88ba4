"""An administrator's work: stations, each user's plants, retention and backups."""

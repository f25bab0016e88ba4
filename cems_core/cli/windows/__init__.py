"""The Windows service: setting it up, and keeping a station running under it."""

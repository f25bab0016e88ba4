"""A module for each page, with a `router`. Every route takes a `Viewer`, `Operator` or `Admin` of `visit`."""

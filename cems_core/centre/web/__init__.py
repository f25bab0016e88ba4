"""The centre's pages, in the console's shell. Their templates are in `web/templates/centre`."""

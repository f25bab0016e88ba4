"""The self-inspection: patterns that an inspector would ask about. They flag nothing, and never hold up a sign-off."""

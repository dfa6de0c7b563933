"""Design hub-and-spoke networks."""

"""Detection: a record of what stands where in a grid. A flag overrides one field of it."""

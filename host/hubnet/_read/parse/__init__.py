"""Follow the records of layout, and join what the tables hold into one dataset."""

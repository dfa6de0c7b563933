"""One module for each board or family of boards. Each has a list, `BOARDS`."""

"""Factor and solve: one back end per file, and the choice between them."""

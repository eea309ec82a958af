"""How the assets' values are kept, and whether they are still fresh."""

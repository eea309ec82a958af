"""A recent observed year: it sets each BA's level and daily shape, and the targets start there."""

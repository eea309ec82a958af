"""One reader for each outside format, grouped by subject and built on `tables`."""

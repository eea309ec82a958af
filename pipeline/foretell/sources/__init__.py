"""One reader for each outside format, all built on the tolerant reader in `table`."""

"""The tolerant table reader, `table.read_table`, and its parts. It knows no subject matter."""

"""The tolerant table reader, which knows nothing of what a table is about.

`table.read_table` is the way in. It uses `decoding`, and then `delimited`, `workbooks` or
`parquet`, to make a `grids.Grid` of cells. `cells`, `headers`, `units` and `titles` say what the
cells and the words around them mean.

Times are read in steps. `time_columns` finds them, `times` and `time_parts` read them as written,
`time_zones` and `clock_changes` put them in UTC, and `timeline` puts load on an even step.
`across`, `numbered_hours` and `joining` first bring other arrangements to one row for each time.
"""

"""Output files, exports, cleaned tables, plots and the report."""

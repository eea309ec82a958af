"""Output files, exports, plots and the report."""

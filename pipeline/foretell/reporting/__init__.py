"""The report: one HTML file that shows a store's results and works offline."""

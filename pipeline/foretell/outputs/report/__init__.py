"""The report: one HTML file that shows a store's results and works offline."""

from foretell.outputs.report.writer import write_report

__all__ = ["write_report"]

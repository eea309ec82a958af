"""What the plots and the report share: names, clocks, outlines and summaries of hourly load."""

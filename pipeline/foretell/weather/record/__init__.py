"""The weather record: hourly weather since 1980, reconstructed from daily highs and lows."""

"""The arch plugin and the volatility filters. Nothing is imported here, because the compiled filter needs no arch."""

"""Every figure, drawn from arrays and tables. `plot()` and the reports both use these."""

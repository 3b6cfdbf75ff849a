"""Where samples come from, and how they are made fit for the core."""

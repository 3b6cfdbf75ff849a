"""Makes any stream of samples ready for the core: its rate and its profile."""

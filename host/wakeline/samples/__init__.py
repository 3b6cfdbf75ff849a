"""What is done to samples before the core gets them, with what is known of each kept."""

"""A recording while it happens: the loop that runs it, and the updates that it gives."""

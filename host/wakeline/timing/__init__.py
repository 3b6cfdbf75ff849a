"""Time: the rate and the gaps from counters and stamps, and the host's clock."""

"""The wire protocol: from a byte stream to frames, and from frames to what they hold."""

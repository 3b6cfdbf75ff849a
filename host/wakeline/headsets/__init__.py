"""What `record` listens to: BrainFlow, LSL, a replayed file, the simulator, a port or a radio."""

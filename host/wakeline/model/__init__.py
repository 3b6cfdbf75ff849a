"""The types that every step shares: streams of samples, profiles, measures and electrodes."""

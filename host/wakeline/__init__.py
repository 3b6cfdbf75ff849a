"""Research-grade EEG measures, on the headset and on the host."""

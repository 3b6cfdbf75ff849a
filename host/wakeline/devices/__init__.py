"""Other makers' headsets, live, through BrainFlow and the Lab Streaming Layer."""

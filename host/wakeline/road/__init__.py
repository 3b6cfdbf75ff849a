"""The one road from any input to its measures: `measure` opens, prepares and drives."""

"""A destination that writes each take to a MIDI file."""

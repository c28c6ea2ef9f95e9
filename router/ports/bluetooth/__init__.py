"""Bluetooth LE instruments. BlueZ makes the link, and puts the MIDI on a sequencer port."""

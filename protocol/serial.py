"""Serial frames between the host and a mote's console."""

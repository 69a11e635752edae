"""Putting the node on a MicroPython board."""

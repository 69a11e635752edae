"""What runs on a mote. The same files run on CPython and MicroPython."""

"""Generated from protocol/serial.py by `make generate`. Do not edit."""


"""Emulated motes behind real ports."""

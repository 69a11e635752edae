"""Collecting and storing what motes report."""

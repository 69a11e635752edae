"""Spacing motes along a line, after Liu and Mohapatra."""

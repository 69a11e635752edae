"""Adapters between the node and real boards."""

"""The whole loop on a built-in scenario."""

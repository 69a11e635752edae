"""The main figures of the five papers, redrawn from the planner."""

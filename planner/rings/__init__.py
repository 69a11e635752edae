"""The ring model: densities and routing for a disk around the sink."""

"""Every byte layout, defined once with construct."""

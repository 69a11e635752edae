"""Plans and telemetry as files for maps and spreadsheets."""

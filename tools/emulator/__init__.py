"""Running a plan on a virtual clock."""

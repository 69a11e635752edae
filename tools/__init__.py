"""The host side, a subpackage for each job."""

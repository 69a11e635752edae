"""From a scenario file to a plan that emulation has confirmed."""

"""A scenario that plans in a tenth of a second, and sweeps of it in a process of their own."""

import subprocess
import sys
import time

# The battery lasts about a thousand cycles, and random places make each seed's life its own.
SCENARIO = """
name = "Small disk"
[field]
shape = "disk"
radius_m = 60
rings = 3
[coverage]
awake_per_m2 = 0.001
[traffic]
cycle_s = 60
[radio]
profile = "first-order"
tx_nj_per_bit = 50
rx_nj_per_bit = 50
amp_pj_per_bit = 100
path_loss_exponent = 2
max_range_m = 45
[link]
mac = "ideal"
[battery]
energy_j = 0.05
[goal]
motes = 30
[method]
placement = "random"
"""


def write_scenario(folder, text=SCENARIO):
    path = folder / "small.toml"
    path.write_text(text, "utf-8")
    return path


def start_sweep(*arguments):
    command = [sys.executable, "-m", "ringwake.tools", "sweep", *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True
    )


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)

"""Other people's published files. The expected figures were worked out apart from the readers."""

import csv
import math

import pytest

from ringwake.tools.readers.links import read_links
from ringwake.tools.readers.positions import read_positions

COUNTS = {
    "intel_mote_locs.txt": (54, 0),
    "iotlab_grenoble.csv": (250, 0),
    "iotlab_toulouse.json": (42, 1),
    "vineyard_lora_nodes.txt": (9, 0),
    "ttn_zurich_gateways.geojson": (134, 0),
    "noaa_stations.kml": (12, 0),
    "cooja_rpl_udp.csc": (16, 0),
    "cooja_pos_attr_151.csc": (151, 0),
}


@pytest.fixture
def points(field_data):
    def read(name):
        return {
            m.name: (m.x_m, m.y_m) for m in read_positions(field_data / "positions" / name).motes
        }

    return read


@pytest.mark.parametrize("name", COUNTS)
def test_motes_read_and_left_out(field_data, name):
    found = read_positions(field_data / "positions" / name)
    assert (len(found.motes), len(found.skipped)) == COUNTS[name]
    assert bool(found.warnings) == (name == "noaa_stations.kml")


def test_the_intel_lab_is_four_hops_deep(points):
    left, reached = set(points("intel_mote_locs.txt").values()), {(20.5, 16)}
    for _ in range(4):
        reached = {point for point in left if any(math.dist(point, near) <= 10 for near in reached)}
        left -= reached
    assert reached
    assert not left


def test_two_grenoble_motes_differ_only_in_height(field_data):
    motes = read_positions(field_data / "positions" / "iotlab_grenoble.csv").motes
    assert len({(m.x_m, m.y_m) for m in motes}) == 249
    assert len({(m.x_m, m.y_m, m.z_m) for m in motes}) == 250


def test_distances_between_places_given_in_degrees(points):
    vineyard = points("vineyard_lora_nodes.txt")
    assert math.dist(vineyard["gateway-01"], vineyard["tinovi-02"]) == pytest.approx(155, abs=0.5)
    first, second, *_ = points("ttn_zurich_gateways.geojson").values()
    assert math.dist(first, second) == pytest.approx(8530, abs=5)


def test_the_cooja_motes_stand_on_one_line(points):
    assert len({x for x, _ in points("cooja_pos_attr_151.csc").values()}) == 1


def test_the_grenoble_trace(field_data):
    path = field_data / "links" / "grenoble.k7"
    found = read_links(path)
    assert (len(found.names), len(found.links), found.rows) == (50, 467, 10_694)
    assert (len(found.channels), found.skipped) == (16, ())
    heard = {}
    for row in csv.DictReader(path.read_text().splitlines()[1:]):
        heard.setdefault((row["src"], row["dst"]), []).append(float(row["pdr"]))
    # The trace holds one or two rounds on each of its 16 channels.
    for link in found.links:
        total = sum(heard[link.source, link.destination])
        assert total / 32 - 1e-9 <= link.delivery <= total / 16 + 1e-9

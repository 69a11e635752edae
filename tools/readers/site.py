"""A scenario's surveyed site."""

from pathlib import Path

from ...planner.scenario import SurveyField
from ...planner.site import MeasuredLink, Site, SiteMote
from ..files import PathLike
from .paths import named_file


def read_site(
    field: SurveyField, folder: PathLike = ".", *, voltage_v: float | None = None
) -> tuple[Site, tuple[str, ...]]:
    """The site that `field` describes, and warnings about its files."""
    motes = []
    links = None
    if field.positions:
        for line in named_file(field.positions, Path(folder)).read_text().splitlines():
            name, *cells = line.replace(",", " ").split()
            if not cells[0].isalpha():
                motes.append(SiteMote(name, *map(float, cells[:3])))
    if field.links:
        sums: dict[tuple[str, str], float] = {}
        rounds: dict[str, set[str]] = {}
        for line in named_file(field.links, Path(folder)).read_text().splitlines()[2:]:
            time, source, destination, _, _, delivery, _ = line.split(",")
            sums[source, destination] = sums.get((source, destination), 0) + float(delivery)
            rounds.setdefault(source, set()).add(time)
        links = tuple(MeasuredLink(*pair, sums[pair] / len(rounds[pair[0]])) for pair in sums)
    sink = field.sink if isinstance(field.sink, tuple) else str(field.sink)
    return Site(sink, tuple(motes), links), ()

"""The example projects."""

from typing import NamedTuple


class Example(NamedTuple):
    title: str
    description: str
    synthetic: bool


EXAMPLES = {
    "krafla": Example(
        "Krafla 1985 (synthetic)",
        "The stations, shots and hypocentres of a real survey of an Icelandic volcano, with "
        "synthetic records, picks and 3-D model. Some events are left for you to pick.",
        synthetic=True,
    ),
    "ridge": Example(
        "Mid-Atlantic Ridge 1982 (synthetic)",
        "A real seafloor network and its hypocentres, with synthetic records and seafloor. The "
        "instruments start 1 km off, for you to place and orient.",
        synthetic=True,
    ),
    "unterhaching": Example(
        "Unterhaching 2010",
        "Real records of small earthquakes at a geothermal plant near Munich, on four stations, "
        "for you to pick. The velocity model is approximate.",
        synthetic=False,
    ),
}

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
    "unterhaching": Example(
        "Unterhaching 2010",
        "Real records of small earthquakes at a geothermal plant near Munich, on four stations, "
        "for you to pick. The velocity model is approximate.",
        synthetic=False,
    ),
}

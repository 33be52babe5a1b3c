"""The example projects."""

from typing import NamedTuple


class Example(NamedTuple):
    title: str
    description: str
    synthetic: bool
    workspace: str = "pick"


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
    "fjords": Example(
        "North-west Iceland (synthetic)",
        "Synthetic teleseisms under microseism, and dispersion curves, at five stations. Compute "
        "their receiver functions and invert for the crust.",
        synthetic=True,
        workspace="receiver",
    ),
    "hveravellir": Example(
        "Hveravellir 1967 (synthetic)",
        "A real array in central Iceland and three observatories, with synthetic local events and "
        "teleseisms. Steer beams, and find how deep the slow mantle goes.",
        synthetic=True,
        workspace="array",
    ),
    "atlantic": Example(
        "Atlantic 1964 (synthetic)",
        "Six earthquakes on the Reykjanes Ridge that only surface waves show, on four real "
        "stations with synthetic records. Measure, locate and size them, and find their depths.",
        synthetic=True,
        workspace="surface",
    ),
    "unterhaching": Example(
        "Unterhaching 2010",
        "Real records of small earthquakes at a geothermal plant near Munich, on four stations, "
        "for you to pick. The velocity model is approximate.",
        synthetic=False,
    ),
}

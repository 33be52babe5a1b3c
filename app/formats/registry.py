"""Knows a file by its content and hands it to the right reader."""

from collections.abc import Callable
from typing import NamedTuple

from . import hypo71, inventory, netcdf, quakeml_reader, simulps, velest, waveforms
from .contents import Contents
from .source import Source, UnknownFormatError
from .tables import reader as tables


class Format(NamedTuple):
    name: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source], Contents]


def _read_seed(source: Source) -> Contents:
    """Dataless, or a full volume with waveforms after the stations."""
    contents = inventory.read_inventory(source)
    if inventory.has_data_records(source):
        indexed = waveforms.index_waveforms(source, "MSEED")
        contents.waveform_format, contents.spans = indexed.waveform_format, indexed.spans
    return contents


FORMATS = (
    Format("QuakeML", quakeml_reader.is_quakeml, quakeml_reader.read_quakeml),
    Format("StationXML", inventory.is_stationxml, inventory.read_inventory),
    Format("SEED", inventory.is_seed, _read_seed),
    Format("netCDF model", netcdf.is_netcdf, netcdf.read_model),
    Format("HYPO71 listing", hypo71.is_listing, hypo71.read_listing),
    Format("VELEST times", velest.is_cnv, velest.read_cnv),
    Format("VELEST stations", velest.is_sta, velest.read_sta),
    Format("VELEST model", velest.is_mod, velest.read_mod),
    Format("SIMULPS stations", simulps.is_stations, simulps.read_stations),
    Format("SIMULPS model", simulps.is_model, simulps.read_model),
    Format("HYPO71 phases", hypo71.is_phase_file, hypo71.read_phase_file),
    Format("table", tables.is_table, tables.read_table),
)


def read_source(source: Source) -> tuple[str, Contents]:
    """The format's name and the file's contents. Lesser troubles gather in `source.remarks`."""
    if not source.head:
        raise UnknownFormatError(source.path, "the file is empty")
    for known in FORMATS:
        if known.recognises(source):
            return known.name, known.read(source)
    if name := waveforms.waveform_format(source):
        return "miniSEED" if name == "MSEED" else name, waveforms.index_waveforms(source, name)
    raise UnknownFormatError(source.path, tables.why_not_a_table(source))

import numpy as np
import pytest

from riftscope import Model, Pick
from riftscope.core.times import calendar_ns
from riftscope.project.queries import event_summaries
from support.files import bring


def test_texas_header_picks_are_those_of_herrmanns_list(project, reference):
    report = bring(project, reference / "texas-2024" / "DAT")
    assert [report.added[noun] for noun in ("station", "event", "pick", "trace")] == [
        42,
        1,
        46,
        126,
    ]
    picks = {(pick.station, pick.phase): pick for pick in project.records(Pick)}
    for words in map(
        str.split, (reference / "texas-2024" / "elocate.dat").read_text().splitlines()
    ):
        pick = picks[words[0], words[10]]
        assert abs(pick.time_ns - calendar_ns(*map(int, words[2:7]), float(words[7]))) < 1_500_000
        assert pick.polarity == {"C": 1, "+": 1, "D": -1, "-": -1}.get(words[12])


def test_two_global_models_agree_on_where_the_mantle_is_slow(project, reference):
    bring(project, reference / "models-3d-global")
    for model in project.records(Model):  # one has longitudes from 0 to 358
        grid = project.grid(model)
        ridge, craton = grid.sample("vs_km_s", *grid.to_grid([-15, 58], [-113, -95]), 100)
        assert ridge < 4.35 < 4.6 < craton


def test_headerless_hengill_catalogue_imports_with_flags(project, reference):
    columns = "year,month,day,hour,minute,second,magnitude,latitude,longitude,depth,-"
    bring(
        project,
        reference / "iceland-hengill-catalogue" / "COSEISMIQ_catalogue",
        columns=columns,
        west_positive=True,
    )
    events = event_summaries(project)
    assert len(events) == 24907
    assert np.median([event.longitude for event in events]) == pytest.approx(-21.3, abs=0.15)

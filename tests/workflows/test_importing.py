import itertools
import shutil

import numpy as np
import pytest

from riftscope import Event, Model, Origin, Pick, Project, RiftscopeError, Station, locate_events
from riftscope.core.times import to_ns
from riftscope.project.rows import TABLES
from riftscope.workflows.models import location_model, station_delays, use_for_location
from riftscope.workflows.stations import map_station, unmatched_names
from riftscope.workflows.waveforms import load_records, relink_waveforms
from support.files import SOURCE, bring, trace, write, write_survey, write_traces
from support.synthetic import ORIGIN_NS, miss_km

DELAYS = "station,latitude,longitude,p_delay_s\nS00,64,-21,0.25\n"


def counts(project):
    return {table.name: len(project.records(kind)) for kind, table in TABLES.items()}


def records_of(project):
    return load_records(project, ORIGIN_NS, ORIGIN_NS + to_ns(60))


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_files_may_come_in_any_order(project, tmp_path, order):
    files = write_survey(tmp_path)
    for index in order:
        bring(project, files[index])
    (outcome,) = locate_events(project)[1]
    assert np.abs(miss_km(outcome.result, SOURCE)).max() < 0.001


def test_an_import_is_one_step_and_twice_adds_nothing(project, tmp_path):
    folder, empty = tmp_path / "data", counts(project)
    write_survey(folder)
    write(
        folder,
        "unnamed.csv",
        "time,lat,lon\n2020-01-01T00:00:00,1,2\n2020-01-01T00:00:00,1,2.001\n",
    )
    write(folder, "cards", "S00 IPU0 991231235958.25\n")
    write(folder, "notes.txt", "Nothing to read here.")
    write_traces(
        folder / "a.sac",
        trace("XX.Q..HHZ", sac={"stla": 1.0, "stlo": 2.0, "cmpinc": 0.0, "a": 1.0}),
        format="SAC",
    )
    report = bring(project, folder)
    assert (report.added["event"], report.lost, len(report.skipped)) == (5, [], 1)
    once = counts(project)
    assert bring(project, folder).added.total() == 0
    assert counts(project) == once
    project.undo()
    assert counts(project) == empty


def test_events_are_joined_by_name_but_not_across_years(project, tmp_path):
    text = "event,time,lat,lon,mag\ne1,2020-06-01T12:00:10,64,-21,1.5\n"
    bring(project, *write_survey(tmp_path), write(tmp_path, "events.csv", text))
    assert [(e.name, e.magnitude) for e in project.records(Event)] == [("e1", 1.5)]
    report = bring(project, write(tmp_path, "other.csv", text.replace("2020", "1999")))
    assert [event.name for event in project.records(Event)] == ["e1", "e1-2"]
    assert "got a suffix" in report.remarks[0].text


def test_a_rival_pick_comes_in_switched_off(project, tmp_path):
    text = "event,station,phase,time\ne1,A,P,2020-06-01T12:00:1{}\n"
    for second in (1, 2):
        bring(project, write(tmp_path, "picks.csv", text.format(second)))
    assert [pick.enabled for pick in project.records(Pick)] == [True, False]


@pytest.mark.parametrize("step", [1, -1])
def test_a_station_file_outranks_a_waveform_header(project, tmp_path, step):
    header = write_traces(tmp_path / "a", trace(sac={"stla": 64.01, "stlo": -21.0}), format="SAC")
    reports = [bring(project, path) for path in [header, write(tmp_path, "s.csv", DELAYS)][::step]]
    assert [station.latitude for station in project.records(Station)] == [64]
    assert "S00 lies 1115 m across" in reports[1].remarks[0].text


def test_headers_that_move_a_station_date_its_positions(project, tmp_path):
    for day, latitude in enumerate((64.0, 64.0, 64.5)):
        made = trace(start_ns=ORIGIN_NS + to_ns(86400 * day), sac={"stla": latitude, "stlo": 0.0})
        write_traces(tmp_path / "data" / str(day), made, format="SAC")
    bring(project, tmp_path / "data")
    found = [
        project.stations.find("XX", "S00", ORIGIN_NS + to_ns(86400 * day)) for day in (-9, 1.5, 9)
    ]
    assert [station.latitude for station in found] == [64, 64, 64.5]


def test_models_that_come_together_wait_for_a_choice_and_so_do_delays(project, tmp_path):
    models = [
        write(tmp_path, f"{name}.csv", f"depth_km,vp\n0,{vp}\n")
        for name, vp in (("a", 4), ("b", 5))
    ]
    assert bring(project, *models, write(tmp_path, "s.csv", DELAYS)).model_choices == ["a", "b"]
    assert location_model(project) is None
    first, second = project.records(Model)
    project.commit(use_for_location(project, second))
    assert [delay.p_delay_s for delay in station_delays(project, second).values()] == [0.25]
    project.commit(use_for_location(project, first))
    assert station_delays(project, first) == {}
    bring(project, write(tmp_path, "c.csv", "depth_km,vp\n0,6\n"))
    assert location_model(project) == first


def test_an_unmatched_code_is_shown_and_can_be_mapped(project, tmp_path):
    stations, picks, model = write_survey(tmp_path)
    picks.write_text(picks.read_text().replace("S03", "S03B"))
    bring(project, stations, picks, model, write_traces(tmp_path / "a", trace("XX.S03B..HHZ")))
    (unmatched,) = unmatched_names(project)
    assert (unmatched.name, unmatched.uses, unmatched.likely) == (
        "S03B",
        "2 picks and 1 trace",
        "S03",
    )
    project.commit(locate_events(project)[0])
    with pytest.raises(RiftscopeError, match="no such station"):
        map_station(project, "S03B", "S99")
    project.commit(map_station(project, "S03B", "S03"))
    project.commit(locate_events(project)[0])
    assert [origin.used_picks for origin in project.records(Origin)] == [14, 16]
    assert (unmatched_names(project), list(records_of(project).sensors)) == ([], ["S03"])


def test_an_upside_down_sensor_is_turned_upright(project, tmp_path):
    bring(project, write_traces(tmp_path / "a", trace(sac={"cmpinc": 180.0}), format="SAC"))
    ((component,),) = records_of(project).sensors["S00"]
    assert component.is_inverted
    assert component.traces[0].samples[:3].tolist() == [0, -1, -2]


@pytest.mark.parametrize("moved", ["both", "project", "waveforms"])
def test_waveforms_are_found_after_a_move(tmp_path, moved):
    home = tmp_path / "old"
    for index in range(2):  # with the same name and size, so that only the folder tells them apart
        write_traces(
            home / "data" / f"event{index}" / "Z",
            trace(samples=[index] * 9, start_ns=ORIGIN_NS + index * 10**12),
        )
    with Project(home / "project", create=True) as project:
        bring(project, home / "data")
    folder = {"both": tmp_path / "new" / "project", "project": tmp_path / "new"}.get(
        moved, home / "project"
    )
    shutil.move(
        {"both": home, "project": home / "project", "waveforms": home / "data"}[moved],
        tmp_path / "new",
    )
    with Project(folder) as project:
        if moved == "waveforms":
            assert records_of(project).missing_files == 1
            edit, still_missing = relink_waveforms(project, tmp_path)
            project.commit(edit)
            assert still_missing == 0
        assert records_of(project).sensors["S00"][0][0].traces[0].samples[0] == 0

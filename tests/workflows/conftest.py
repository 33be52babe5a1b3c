import pytest

from support.files import SOURCE, bring
from support.quakes import STATIONS, quake, write_event, write_quakes


@pytest.fixture
def recorded(project, tmp_path):
    bring(
        project,
        *write_quakes(tmp_path, STATIONS, [quake()], azimuth_deg=35.0, q=250),
        write_event(tmp_path, SOURCE),
    )
    return project

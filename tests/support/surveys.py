"""A small synthetic survey over a slow body, put straight into a project."""

from dataclasses import replace

import numpy as np

from riftscope import Edit, Event, Model, Origin, Pick, locate_events
from riftscope.core.tomography import Body, Nodes, grid_from_profile, with_bodies
from riftscope.core.traveltime import GridArrivals, GridFrame
from riftscope.workflows.models import use_for_location
from support.synthetic import GRADIENT, ORIGIN_NS, network

BODY = Body("gaussian", 64.02, -20.95, 2.0, 4.0, 4.0, 2.0, 0.0, -15.0)


def add_survey(project, events=32, shots=2):
    rng, stations, across = np.random.default_rng(0), network(10), np.arange(-16.0, 17.0, 2.0)
    nodes = Nodes(GridFrame(64.0, -21.0), across, across, np.array([-1.0, 0, 1, 2, 3, 4, 5, 8, 20]))
    rays = GridArrivals(with_bodies(grid_from_profile(GRADIENT, nodes), [BODY]), stations)
    edit = Edit("Survey").put(*stations, model := Model(name="start", profile=GRADIENT))
    for number, place in enumerate(
        rng.uniform((63.93, -21.15, 1), (64.07, -20.85, 7), (events, 3)).tolist()
    ):
        event, time_ns = Event(name=f"e{number}"), ORIGIN_NS + number * 10**11
        if number < shots:
            origin = Origin(
                event_id=event.id,
                time_ns=time_ns,
                latitude=place[0],
                longitude=place[1],
                depth_km=place[2],
            )
            event = replace(event, fixed=True, type="shot", preferred_origin_id=origin.id)
            edit.put(origin)
        times_s = rays.rays_to(stations, "P", *place).time_s + rng.normal(0, 0.005, len(stations))
        edit.put(event).put(
            *(
                Pick(
                    event_id=event.id,
                    station=station.code,
                    phase="P",
                    time_ns=time_ns + round(1e9 * time_s),
                    uncertainty_s=0.005,
                )
                for station, time_s in zip(stations, times_s, strict=True)
            )
        )
    project.commit(use_for_location(project, model, edit))
    project.commit(locate_events(project)[0])

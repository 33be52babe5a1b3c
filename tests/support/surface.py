"""The Atlantic example, built once for all the tests that ask for it."""

import csv
import shutil
from functools import cache

from riftscope import Project, build_example, locate_from_surface_waves
from riftscope.project.queries import event_bundle
from riftscope.workflows.batch import find_event


@cache
def _built(base, located):
    folder = base / f"atlantic-{located}"
    if not located:
        return build_example("atlantic", folder)
    shutil.copytree(_built(base, False), folder)
    with Project(folder) as project:
        project.commit(locate_from_surface_waves(project)[0])
        project.forget_history()
    return folder


def atlantic_copy(tmp_path_factory, located=False):
    folder = tmp_path_factory.mktemp("copy") / "atlantic"
    return shutil.copytree(_built(tmp_path_factory.getbasetemp(), located), folder)


def truth(folder):
    with (folder / "synthetic-truth.csv").open() as stream:
        return {row["event"]: row for row in csv.DictReader(stream)}


def bundle_of(project, name):
    return event_bundle(project, find_event(project, name))


def table(printed):
    return list(csv.DictReader(printed.out.splitlines()))

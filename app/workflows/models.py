"""Which velocity model is used, and the station delays that go with it."""

from ..core.errors import RiftscopeError
from ..core.records import Model, StationDelay
from ..core.wording import listed
from ..project import Edit, Project

LOCATION_MODEL = "location_model"


def location_model(project: Project) -> Model | None:
    return project.get(Model, project.option(LOCATION_MODEL))


def find_model(project: Project, name: str | None = None) -> Model:
    """The model of this name; without one, the location model or else the only model."""
    models = project.records(Model)
    if name is None and (model := location_model(project)):
        return model
    matching = [model for model in models if name in (None, model.name)]
    if len(matching) == 1:
        return matching[0]
    if not models:
        raise RiftscopeError("The project has no velocity model. Import one.")
    names = listed(model.name for model in models)
    if name is None:
        raise RiftscopeError(f"No location model is chosen. Choose one of: {names}.")
    raise RiftscopeError(f"There is no model called {name!r}. The project has: {names}.")


def require_profile(model: Model) -> None:
    if model.profile is None:
        raise RiftscopeError(f"{model.name} is a 3-D model, and location needs a 1-D one.")


def use_for_location(project: Project, model: Model, edit: Edit | None = None) -> Edit:
    """Make a model the location model. Delays that were waiting for one go to it."""
    require_profile(model)
    edit = Edit(f"Locate with {model.name}") if edit is None else edit
    if project.option(LOCATION_MODEL) != model.id:
        edit.options[LOCATION_MODEL] = model.id
        own = {
            (each.network, each.station)
            for each in project.records(StationDelay, model_id=model.id)
        }
        for delay in project.records(StationDelay, model_id=None):
            if (delay.network, delay.station) not in own:
                edit.update(StationDelay, delay.id, model_id=model.id)
    return edit


def remove_model(project: Project, model: Model) -> Edit:
    edit = Edit(f"Remove {model.name}").remove(
        [model, *project.records(StationDelay, model_id=model.id)]
    )
    if project.option(LOCATION_MODEL) == model.id:
        edit.options[LOCATION_MODEL] = None
    return edit


def station_delays(project: Project, model: Model | None) -> dict[int, StationDelay]:
    """A model's delays by station id. Those that wait for a model apply while none is chosen."""
    delays = project.records(StationDelay, model_id=model.id) if model else []
    if not delays and location_model(project) is None:
        delays = project.records(StationDelay, model_id=None)
    index = project.stations
    return {
        station.id: delay
        for delay in delays
        for station in index.every_epoch(delay.network, delay.station)
    }

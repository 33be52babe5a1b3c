"""The models that surface waves are compared with."""

from dataclasses import dataclass, replace
from pathlib import Path

from numpy.typing import ArrayLike

from ...core.arrays import Floats
from ...core.errors import RiftscopeError
from ...core.profile import VelocityProfile
from ...core.records import Model, digest_of
from ...core.surface import Excitation, StructureSettings, dispersion, excitation
from ...core.surface.layers import assumptions
from ...core.wording import listed
from ...formats.standard_models import STANDARD_MODELS, standard_name, standard_profile
from ...project import Edit, Project
from ..models import location_model
from ..options import keep_settings, project_settings

_REACH_KM_PER_S = 1.2
"""About a third of a wavelength: the depth that a Rayleigh wave feels most."""


def model_names(project: Project) -> list[str]:
    own = [each.name for each in project.records(Model) if each.profile]
    return list(dict.fromkeys([*own, *STANDARD_MODELS]))


def named_model(project: Project, name: str | None) -> Model:
    """A 1-D model of the project, or a standard one. Unnamed: the location model, or ak135."""
    if not name and (model := location_model(project)) and model.profile:
        return model
    for model in project.records(Model, name=name) if name else ():
        if model.profile is None:
            raise RiftscopeError(f"{name} is a 3-D model, and surface waves need a 1-D one.")
        return model
    if standard := standard_name(name or STANDARD_MODELS[0]):
        return Model(id=0, name=standard, profile=standard_profile(standard))
    known = listed(model_names(project))
    raise RiftscopeError(f"There is no model called {name!r}. Choose one of: {known}.")


def read_profile(name: str, project: Project | None = None) -> tuple[VelocityProfile, list[str]]:
    """From a file, a standard model or one of a project, with what had to be assumed."""
    from ...formats.registry import read_source
    from ...formats.source import Source

    if project:
        profile, notes = named_model(project, name).profile, []
    elif not Path(name).exists() and (standard := standard_name(name)):
        profile, notes = standard_profile(standard), []
    else:
        source = Source(Path(name))
        found = [each.velocities for each in read_source(source)[1].models]
        profile = next((each for each in found if isinstance(each, VelocityProfile)), None)
        notes = list(source.notes)
    if profile is None:
        raise RiftscopeError(f"{name}: it holds no 1-D model.")
    return profile, [*notes, *assumptions(profile)]


@dataclass(frozen=True)
class Structure:
    settings: StructureSettings
    name: str
    profile: VelocityProfile
    """At the source."""
    path_name: str
    path_profile: VelocityProfile

    @property
    def digest(self) -> str:
        held = self.settings.flatten, self.settings.rayleigh_q, self.settings.love_q
        return digest_of(self.profile, self.path_profile, held)

    def quality(self, wave: str) -> float:
        return self.settings.love_q if wave == "love" else self.settings.rayleigh_q

    def phase_km_s(self, wave: str, periods_s: Floats) -> Floats:
        return dispersion(self.path_profile, wave, periods_s, 0, self.settings.flatten).phase_km_s

    def excitation(self, wave: str, periods_s: ArrayLike, depths_km: ArrayLike) -> Excitation:
        flatten = self.settings.flatten
        return excitation(self.profile, wave, periods_s, depths_km, 0, flatten, self.path_profile)

    def notes(self, longest_s: float) -> list[str]:
        """What limits the models' use up to this period."""
        notes = []
        for name, profile in {self.name: self.profile, self.path_name: self.path_profile}.items():
            notes += assumptions(profile)
            if (last_km := profile.depth_km[-1]) < 0.25 * _REACH_KM_PER_S * longest_s:
                notes.append(
                    f"{name} ends at {last_km:g} km, and waves of {longest_s:.0f} s feel "
                    f"{_REACH_KM_PER_S * longest_s:.0f} km most."
                )
        return list(dict.fromkeys(notes))


def project_structure(project: Project, settings: StructureSettings | None = None) -> Structure:
    settings = settings or project_settings(project, StructureSettings)
    source = named_model(project, settings.model)
    path = named_model(project, settings.path_model) if settings.path_model else source
    assert source.profile and path.profile  # noqa: PT018
    return Structure(settings, source.name, source.profile, path.name, path.profile)


def reshape_model(project: Project, profile: VelocityProfile) -> Edit:
    """Store a dragged shape of the model in use, as a copy unless it was made by editing."""
    from ..tomography.building import edit_profile

    settings = project_settings(project, StructureSettings)
    edit, model = edit_profile(project, named_model(project, settings.model), profile)
    return keep_settings(project, replace(settings, model=model.name), edit)

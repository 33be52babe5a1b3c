"""Named arrays in a netCDF file, as a project keeps what is too large for its database."""

from pathlib import Path

from ..core.arrays import NamedArrays


def write_arrays(arrays: NamedArrays, path: Path) -> None:
    import h5netcdf

    with h5netcdf.File(path, "w") as file:
        for name, values in arrays.items():
            dimensions = {f"{name}_{axis}": size for axis, size in enumerate(values.shape)}
            file.dimensions.update(dimensions)
            file.create_variable(name, tuple(dimensions), data=values)


def read_arrays(path: Path) -> NamedArrays:
    import h5netcdf

    with h5netcdf.File(path, "r") as file:
        return {name: variable[...] for name, variable in file.variables.items()}

import numpy as np
import pytest

from riftscope import Project
from riftscope.workflows.surface.curves import stored_curves
from support.surface import table

CURVES = """\
curve,wave,kind,mode,period_s,velocity_km_s,error_km_s,stations,from_latitude,from_longitude,to_latitude,to_longitude
Ísland,rayleigh,phase,0,20,3.75,0.02,VI.A VI.B,65.5,-23.1,66.0,338.5
Ísland,rayleigh,phase,0,10,3.41,,VI.A VI.B,65.5,-23.1,66.0,338.5
overtone,love,group,1,5.5,3.125,0.05,,,,,
"""
MODEL = "thickness_km,vp_km_s,vs_km_s,density_g_cm3\n30,6,3.5,2.7\n0,8,4.5,3.3\n"


def imported(run, folder, name, text, *flags, code=0):
    (folder / name).write_text(text, encoding="utf-8")
    printed = run("import", folder / f"of {name}", folder / name, *flags, code=code)
    if not Project.exists(folder / f"of {name}"):
        return printed, []
    with Project(folder / f"of {name}") as project:
        return printed, stored_curves(project)


def numbers(curves):
    return np.hstack([[c.period_s, c.velocity_km_s, c.error_km_s] for c in curves])


def test_curves_come_in_once_and_go_round_both_formats(run, tmp_path):
    _, curves = imported(run, tmp_path, "a.csv", CURVES)
    assert [(c.name, c.wave, c.kind, c.mode) for c in curves] == [
        ("Ísland", "rayleigh", "phase", 0),
        ("overtone", "love", "group", 1),
    ]
    assert (curves[0].stations, curves[0].path) == (("VI.A", "VI.B"), (65.5, -23.1, 66.0, -21.5))
    expected = [[10, 20, 5.5], [3.41, 3.75, 3.125], [np.nan, 0.02, 0.05]]
    assert np.array_equal(numbers(curves), expected, equal_nan=True)
    assert "Already in the project: 2 dispersion" in imported(run, tmp_path, "a.csv", CURVES)[0].out
    for name in ("b.csv", "b.surf96"):
        printed = run("export", tmp_path / "of a.csv", "dispersion", tmp_path / name)
        again = imported(run, tmp_path, name, (tmp_path / name).read_text("utf-8"))[1]
        assert np.array_equal(numbers(again), expected, equal_nan=True)
        assert [(c.wave, c.kind, c.mode) for c in again] == [
            (c.wave, c.kind, c.mode) for c in curves
        ]
    assert "paths are left out" in printed.err + printed.out
    assert (tmp_path / "b.surf96").read_text().splitlines()[
        2
    ].split() == "SURF96 L U X 1 5.5 3.12500 0.05000".split()  # noqa: SIM905
    one = run("export", tmp_path / "of a.csv", "dispersion", "-", "--curve", "overtone")
    assert [row["period_s"] for row in table(one)] == ["5.5"]


def test_units_decimal_commas_and_the_files_name_are_heeded(run, tmp_path):
    text = "Frequency (Hz);Phase velocity (m/s);Group velocity (m/s)\n0,5;2100,5;1800\n0,25;2500;\n"
    printed, (phase, group) = imported(run, tmp_path, "site-Love.txt", text)
    assert "taken as love, from the file's name" in printed.err
    assert (phase.wave, phase.kind, group.kind) == ("love", "phase", "group")
    assert np.allclose(numbers([phase, group])[:2], [[2, 4, 2], [2.1005, 2.5, 1.8]])
    text = "wave,T0,c\nR,10,3.2\n"
    (named,) = imported(run, tmp_path, "x.csv", text, "--columns", "T0=period,c=phase")[1]
    assert named.velocity_km_s.tolist() == [3.2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("period_s,phase_km_s\n10,3.2\n", "line 1: it does not say whether it is rayleigh or love"),
        ("wave,period,velocity\nlove,10,3.2\n", "whether it is phase or group"),
        ("wave,period,group\nlove,10,3.2\nlove,20,3400\n", "line 3: a velocity of 3400"),
        ("wave,period,group\nlove,10,3.2\nsh,20,3.4\n", "line 3: wave 'sh'"),
        ("wave,period,group,phase,error\nlove,10,3.2,3.5,0.1\n", "one error column"),
        ("SURF96 R C X 0 10 3.2 0.1\nSURF96 R C X 0 2O 3.2 0.1\n", "line 2: period '2O'"),
        ("SURF96 R C X 0 10 3.2 0.1\nSURF96 R G X 0 20 1e-4 0\n", "line 2: attenuation"),
        ("SURF96 R C X -1 10 3.2 0.1\n", "line 1: mode -1"),
    ],
)
def test_what_is_unclear_is_refused_by_line(run, tmp_path, text, cause):
    assert cause in imported(run, tmp_path, "bad.txt", text, code=1)[0].err


def test_the_model_commands_print_csv_and_name_what_is_absent(run, tmp_path):
    (model := tmp_path / "crust.csv").write_text(MODEL)
    printed = run(
        "surface", "dispersion", model, "--wave", "love", "--periods", "20,5", "--mode", "1"
    )
    assert printed.out.splitlines()[:2] == ["period_s,phase_km_s,group_km_s", "20,,"]
    assert 3.5 < float(table(printed)[1]["phase_km_s"]) < 4.5
    assert "no Love wave of mode 1 at 20 s" in printed.err
    rows = table(run("surface", "kernels", model, "--wave", "love", "--periods", "0.5"))
    assert [float(row["phase_by_vs"]) for row in rows] == pytest.approx([1.0, 0.0], abs=1e-3)
    source = "--mechanism", 0, 90, 0, "--depth-km", 10, "--periods", 20, "--azimuth-deg"
    node, lobe = (table(run("surface", "spectrum", model, *source, a))[0] for a in (0, 45))
    assert float(node["amplitude_m_s"]) < 1e-9 * float(lobe["amplitude_m_s"])
    assert "--periods" in run("surface", "dispersion", model, "--periods", "10,x", code=2).err
    model.write_text(MODEL.replace("3.5", "three"))
    assert "crust.csv, line 2" in run("surface", "dispersion", model, code=1).err
    model.write_text("top_km,vp_km_s\n0,6\n30,8\n")
    assert "Vp/Vs is taken as 1.73" in run("surface", "dispersion", model).err

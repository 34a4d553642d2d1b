"""Each plot of a result is held to what is known about the Brusselator and the catalytic oscillator."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import replicate
from replicate import Figure, InputError, Panel, Simulation, bifurcations, equilibria, parse_model, plot
from replicate.figures.animation import animate
from replicate.figures.geometry import smoothed
from replicate.figures.golden.store import compare
from replicate.figures.results.planes import magnified
from replicate.figures.view import view_of
from tests.models import load

BRUSSELATOR = load("brusselator")  # A = 2, D = 4: Turing at B = 4, Hopf at B = 5


def drawn(panel, label, style=None):
    """The points of every layer with this label."""
    layers = [it for it in panel._layers if hasattr(it, "look") and it.look.label == label]
    points = np.concatenate([it.points for it in layers if style in (None, it.look.style)])
    return points[np.isfinite(points).all(axis=1)]


def extent(points):
    return pytest.approx([points[:, 0].min(), points[:, 0].max()], abs=1e-6)


def spots(**changes):
    options = {"size": (40, 40), "dx": 1, "time": 120, "frames": 21} | changes
    return Simulation(BRUSSELATOR.at(D=9, B=options.pop("B", 3.3)), **options).run()


@pytest.fixture(scope="module")
def run():
    return spots()


def test_nullclines_are_those_of_the_closed_form_in_either_order_of_species():
    u, v = drawn(Panel(xlim=(0.5, 4), ylim=(0, 4)).plot(BRUSSELATOR), "$v$ nullcline").T
    assert v == pytest.approx(3 / u, rel=2e-4)
    v, u = drawn(Panel(xlim=(0, 4), ylim=(0.5, 4)).plot(BRUSSELATOR, species=("v", "u")), "$u$ nullcline").T
    assert v == pytest.approx((4 * u - 2) / u**2, abs=2e-3)


def test_a_pole_is_not_a_nullcline():
    model = parse_model('species.u.reaction = "1/(u - 0.7071) - v"\nspecies.v.reaction = "1 - v"')
    u, v = drawn(Panel(xlim=(0, 3), ylim=(0, 3)).plot(model), "$u$ nullcline").T
    assert u == pytest.approx(0.7071 + 1 / v, rel=1e-3)


def test_the_manifolds_of_a_saddle_keep_its_energy_and_point_with_time():
    model = parse_model(
        'species.q = {reaction = "p", range = [-9, 9]}\nspecies.p = {reaction = "q - q^2", range = [-9, 9]}'
    )
    panel = plot(model).panels[0]
    for label in ("stable manifold", "unstable manifold"):
        q, p = drawn(panel, label).T
        assert np.abs(p**2 / 2 - q**2 / 2 + q**3 / 3)[np.abs(q) < 2].max() < 1e-4
    paths = [it.points for it in panel._layers if getattr(it, "arrow", False)]
    assert all(np.sum(np.diff(path[:, 0]) * path[1:, 1]) > 0 for path in paths)
    assert view_of(panel).window.limits[0, 1] > 1.5  # the homoclinic loop is in view


def test_a_portrait_does_not_depend_on_the_units_of_the_species():
    def manifold(prey, predator):
        model = parse_model(
            f'species.u.reaction = "u*(1 - u/{prey}) - u*v/{predator}"\n'
            f'species.v.reaction = "v*(3*u/{prey} - 1)"'
        )
        return drawn(plot(model).panels[0], "unstable manifold").max(axis=0) / [prey, predator]

    assert manifold(1e9, 1e-6) == pytest.approx(manifold(1, 1), rel=1e-3)


def test_curves_that_only_cross_get_no_inset():
    x = np.linspace(0, 1, 200)
    panel = Panel().curve(x, 0 * x, colour="red").curve(x, np.sin(9 * x), colour="blue")
    assert view_of(magnified(panel, plane=True)).insets == ()


def test_a_region_shows_its_cycle_whole():
    found = replicate.region(BRUSSELATOR.at(B=6))
    panel = plot(found).panels[0]
    u = drawn(panel, "stable cycle")[:, 0]
    assert (u.min(), u.max()) == pytest.approx(
        (found.cycles[0].minimum["u"], found.cycles[0].maximum["u"]), rel=1e-3
    )
    assert panel.xlim[1] > u.max()


def test_a_dispersion_curve_marks_the_modes_that_grow():
    relation = replicate.dispersion(equilibria(BRUSSELATOR.at(B=4.5)).only())
    panel = Panel().plot(relation, length=20, squared=True)
    # The determinant is 4 k⁴ - 10 k² + 4, negative for 1/2 < k² < 2.
    assert drawn(panel, "growing mode")[:, 0] == pytest.approx((np.arange(5, 10) * np.pi / 20) ** 2)
    assert drawn(panel, "oscillatory")[0] == pytest.approx([0, -0.25])


def test_a_branch_changes_style_exactly_at_its_bifurcations():
    panel = Panel().plot(bifurcations(BRUSSELATOR, B=(2, 7), cycles=True), species="v")
    assert extent(drawn(panel, "stable equilibrium", "solid")) == [2, 4]
    assert extent(drawn(panel, "destabilised by diffusion", "dotted")) == [4, 5]
    assert extent(drawn(panel, "unstable equilibrium", "dashed")) == [5, 7]
    assert extent(drawn(panel, "stable cycle")) == [5, 7]
    assert drawn(panel, "H: Hopf")[0] == pytest.approx([5, 2.5])


def test_points_that_nearly_coincide_get_a_panel_of_their_own():
    low, high = plot(bifurcations(load("catalytic"), q=(0.6, 1.6))).panels[-1].xlim
    assert 1.03 < low < 1.040991 < 1.052200 < high < 1.06


def test_a_sliver_gets_an_inset_and_the_hopf_curve_is_dashed_beyond_the_bautin_points():
    diagram = bifurcations(load("catalytic"), q=(0.6, 1.6), k=(0.1, 1.1))
    view = view_of(plot(diagram).panels[0])
    assert np.ptp(view.insets[0].window.limits, axis=1).max() < 0.05
    assert drawn(view.panel, "Hopf, supercritical", "solid")[:, 0].max() == pytest.approx(0.924255, abs=1e-6)
    assert drawn(view.panel, "Hopf, subcritical", "dashed")[:, 0].min() == pytest.approx(0.891319, abs=1e-6)
    turned = Panel().plot(diagram, axes=("k", "q"), types=["cusp"])
    assert [layer.points[0].tolist() for layer in turned._layers] == [
        pytest.approx([0.355991, 1.006408], abs=1e-6)
    ]


def test_the_golden_of_a_diagram_ignores_where_continuation_stepped_but_not_one_percent(tmp_path):
    def figure(model, **ranges):
        panel = Panel(xlim=(0.3, 0.6), ylim=(0.1, 0.25)).plot(bifurcations(model, **ranges))
        return Figure(panel.inset((0.44, 0.47), (0.17, 0.18)))

    model = load("bazykin")
    golden, other = figure(model, a=(0.3, 0.6), d=(0.1, 0.25)), figure(model, a=(0.2, 0.9), d=(0.05, 0.3))
    assert len(drawn(golden.panels[0], "fold")) != len(drawn(other.panels[0], "fold"))
    compare(golden, tmp_path, "plane", update=True)
    assert compare(other, tmp_path, "plane").changes == ()
    moved = figure(parse_model(model.text.replace("0.01*", "0.0101*")), a=(0.3, 0.6), d=(0.1, 0.25))
    assert any("fold" in change and "moved" in change for change in compare(moved, tmp_path, "plane").changes)


def test_amplitude_branches_follow_the_closed_form():
    form = replicate.amplitude_equations(bifurcations(BRUSSELATOR, B=(3, 4.9)).only("turing"))
    value, size = drawn(Panel(xlim=(3.8, 4.4)).plot(form), "stripes", "solid").T
    assert size**2 == pytest.approx((8 / 3) * (value - 4) / 4, abs=1e-7)
    assert size.min() < 1e-3


def test_pattern_branches_are_solid_just_where_they_are_stable():
    branches = replicate.pattern_branches(BRUSSELATOR.at(D=9), B=(2.9, 3.2), length=10)
    ((low, high),) = branches.only(2, sign=-1).stable_ranges
    assert extent(drawn(plot(branches).panels[0], "mode 2", "solid")) == [low, high]


def test_smoothing_a_coarse_circle_brings_it_three_times_closer_and_never_overshoots():
    angles = np.linspace(0, np.pi / 2, 9)
    fine = smoothed(np.column_stack([np.cos(angles), np.sin(angles)]))
    radii = np.linalg.norm(fine, axis=1)
    assert np.nanmax(fine) <= 1
    assert np.nanmax(np.abs(radii - 1)) < (1 - np.cos(np.pi / 32)) / 3


@pytest.mark.parametrize("count", [1, 3, 5])
def test_any_number_of_species_with_awkward_names_is_drawn(count):
    names = ["x", "t", "_hidden", "lambda", "prey_density"][:count]
    text = "parameters.a_b_c = 1\n" + "".join(
        f'species.{name} = {{reaction = "a_b_c - {name}", diffusion = 1}}\n' for name in names
    )
    model = parse_model(text)
    for result in (equilibria(model), bifurcations(model, a_b_c=(1, 2))):
        figure = plot(result)
        assert all(panel._layers for panel in figure.panels)
        assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_run_shows_the_frame_and_species_asked_for(run):
    field = view_of(Panel().plot(run, species="v", time=61)).field
    assert np.array_equal(field.values, run.fields[10, 1])
    assert plot(run).panels[0].title.endswith("hot-spots")
    with pytest.raises(InputError, match="from 0 to 120"):
        plot(run, time=500)
    with pytest.raises(InputError, match="has no space-time"):
        plot(run, kind="space-time")


def test_the_golden_of_a_run_survives_another_seed_but_not_one_percent_or_another_class(run, tmp_path):
    def changes(other):
        return "\n".join(compare(Figure(Panel().plot(other)), tmp_path, "run").changes)

    compare(Figure(Panel().plot(run)), tmp_path, "run", update=True)
    assert changes(spots(seed=1)) == ""
    assert "parameter B 3.333, not 3.3" in changes(spots(B=3.333))
    assert "is now uniform, not hot-spots" in changes(spots(B=2))


def figure_of_runs():
    exact = Simulation(
        BRUSSELATOR.at(B=4.5), size=48, dx=0.5, time=40, initial=lambda x: [2 + np.cos(x), 2]
    ).run()
    return Figure(
        Panel().plot(spots()),
        Panel().plot(exact, noisy=False),
        Panel().plot(exact, kind="series", noisy=False),
    )


def test_a_golden_passes_on_a_generic_processor_with_other_threads(tmp_path):
    compare(figure_of_runs(), tmp_path, "runs", update=True)
    code = (
        "import pathlib, sys; from tests.figures.test_results import compare, figure_of_runs;"
        "sys.exit('; '.join(compare(figure_of_runs(), pathlib.Path(sys.argv[1]), 'runs').changes) or None)"
    )
    other = {"NUMBA_CPU_NAME": "generic", "NUMBA_NUM_THREADS": "3", "OPENBLAS_NUM_THREADS": "2"}
    done = subprocess.run(
        [sys.executable, "-c", code, tmp_path],
        env=os.environ | other,
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr


def test_an_animation_has_every_frame_on_one_colour_scale(run, tmp_path):
    with Image.open(animate(run, tmp_path / "run.gif", species="u")) as movie:
        assert movie.n_frames == 21
        first = np.asarray(movie.convert("RGB"))
        movie.seek(20)
        last = np.asarray(movie.convert("RGB"))
    assert first[0, 0].tolist() == [255, 255, 255]
    # The noise at the start is small on the scale of the spots at the end.
    assert first[100:400, 150:450, 1].std() < 5 < 30 < last[100:400, 150:450, 1].std()
    with pytest.raises(InputError, match=r"\.gif"):
        animate(run, tmp_path / "run.mp4")

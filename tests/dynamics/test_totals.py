"""Conserved totals, against closed forms, SciPy and the eigenvalues of the whole system."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve

import replicate
from replicate import bifurcations, coexistence, dispersion, equilibria, region
from replicate.errors import ComputationError, InputError
from tests.models.written import ANY, written


def model(parameters, equations, totals=None, signed=False):
    ranges = dict.fromkeys(equations, ANY) if signed else None
    table = ["[totals]", *(f'"{total}" = "{value}"' for total, value in totals.items())] if totals else []
    return written(equations, parameters, ranges=ranges, extra="\n".join(table), key="equation")


EXCHANGE = "(v*(k0 + u^2/(1 + u^2)) - u)"
PINNING = {"k0": 0.067, "M": 2.4}, {"u": f"0.1*lap(u) + {EXCHANGE}", "v": f"10*lap(v) - {EXCHANGE}"}
BINDING = "(kon*Ca*B - koff*CaB)"
BUFFER = (
    {"kon": 1e8, "koff": 100.0, "D": 2.2e-10, "C": 1e-5, "T": 1e-4},
    {"Ca": f"D*lap(Ca) - {BINDING}", "B": f"-{BINDING}", "CaB": BINDING},
)
SIRS = (
    {"b": 2.0, "g": 1.0, "w": 0.1, "N": 1.0},
    {"S": "-b*S*I + w*R", "I": "b*S*I - g*I", "R": "g*I - w*R"},
)
ENZYME = (
    {"a": 2.0, "d": 1.0, "k": 3.0},
    {"S": "-a*S*E + d*C", "E": "-a*S*E + (d + k)*C", "C": "a*S*E - (d + k)*C", "P": "k*C"},
)
POOL = (
    {"b": 3.0, "N": 20.0, "y": 2.0},
    {
        "u": "lap(u) + w/10 - (b + 1)*u + u^2*v",
        "v": "8*lap(v) + b*u - u^2*v",
        "w": "lap(w) + y*(u - w/10)",
    },
)


@pytest.fixture(scope="module")
def pinning():
    return model(*PINNING, {"u + v": "M"})


@pytest.fixture(scope="module")
def pool():
    return model(*POOL, {"y*u + y*v + w": "N"})


def resting(u, k0=0.067):
    """v on the curve of equilibria of wave pinning, and the slopes f_u and f_v there."""
    gain = k0 + u**2 / (1 + u**2)
    return u / gain, u / gain * 2 * u / (1 + u**2) ** 2 - 1, gain


def roots_in_u(function):
    grid = np.linspace(0.01, 3, 600)
    return [
        brentq(function, *grid[i : i + 2], xtol=1e-15) for i in np.flatnonzero(np.diff(function(grid) > 0))
    ]


def test_an_equilibrium_has_its_total_and_no_neutral_eigenvalue(pinning):
    state = equilibria(pinning).only()
    (u,) = roots_in_u(lambda u: u + resting(u)[0] - 2.4)
    v, f_u, f_v = resting(u)
    assert state.vector == pytest.approx([u, v], rel=1e-12)
    assert state.eigenvalues == pytest.approx([f_u - f_v])
    assert (state.stable, state.kind) == (True, "stable node")


def test_waves_feel_the_whole_system(pinning):
    state = coexistence(pinning)
    relation, (_, f_u, f_v) = dispersion(state), resting(state["u"])
    assert np.ravel(relation.bands()) == pytest.approx([0, math.sqrt(f_u / 0.1 - f_v / 10)])
    assert relation.growth(0.0) == 0
    matrix = np.array([[f_u - 0.1, f_v], [-f_u, -f_v - 10]])
    assert relation.growth(1.0) == pytest.approx(np.linalg.eigvals(matrix).real.max())
    assert relation.modes(10)[0].growth == pytest.approx(f_u - f_v)


@pytest.mark.parametrize("length", [None, 3.0])
def test_thresholds_in_the_total(pinning, length):
    q = (math.pi / length) ** 2 if length else 0.0
    places = roots_in_u(lambda u: resting(u)[1] / 0.1 - resting(u)[2] / 10 - q)
    diagram = bifurcations(pinning, M=(1, 4), length=length)
    assert [point.parameters["M"] for point in diagram] == pytest.approx([u + resting(u)[0] for u in places])
    assert [(point.type, point.k) for point in diagram] == [("turing", pytest.approx(math.sqrt(q)))] * 2
    assert not diagram.warnings


def test_curves_of_folds_and_of_long_waves(pinning):
    diagram = bifurcations(pinning, M=(1, 4), k0=(0.01, 0.2))
    for type, ratio in (("fold", 1), ("turing", 100)):
        (curve,) = diagram.branches_of(type)
        _, f_u, f_v = resting(curve.states["u"], curve.parameters["k0"])
        assert ratio * f_u == pytest.approx(f_v, rel=1e-6)
    assert diagram.only("cusp").parameters["M"] == pytest.approx(1 + math.sqrt(2))
    assert not diagram.warnings


def test_a_species_with_no_reaction_is_a_total():
    equations = {"u": "lap(u) - div(chi*u*grad(v))", "v": "lap(v) + u - v"}
    keller_segel = model({"chi": 3.0, "M": 0.5}, equations, {"u": "M"})
    assert bifurcations(keller_segel, chi=(0.1, 4)).only("turing").parameters["chi"] == pytest.approx(2)
    cahn_hilliard = model({"M": 0.1}, {"c": "lap(c^3 - c - lap(c))"}, {"c": "M"}, signed=True)
    spinodal = [point.parameters["M"] for point in bifurcations(cahn_hilliard, M=(-1, 1))]
    assert spinodal == pytest.approx([-(3**-0.5), 3**-0.5])
    assert dispersion(coexistence(cahn_hilliard)).fastest().growth == pytest.approx(0.97**2 / 4)
    found = replicate.analyse(cahn_hilliard, simulate=False)
    assert "fixed by its totals" in str(found)


def test_long_waves_of_two_totals_can_oscillate():
    equations = {"c": "lap(c^3 - s*c + d - lap(c))", "d": "lap(0.2*d - c - lap(d))"}
    diagram = bifurcations(model({"s": 0.5}, equations, {"c": "0", "d": "0"}, signed=True), s=(-1, 1))
    assert [(point.type, point.parameters["s"]) for point in diagram] == [("wave", pytest.approx(0.2))]


def test_a_band_that_opens_away_from_zero(pool):
    finite, long = bifurcations(pool, b=(1, 2)).of("turing")

    def divided(point, q):
        return np.linalg.det(point.equilibrium.jacobian - q * np.diag([1, 8, 1])) / q

    assert finite.k > 0.2
    assert [divided(finite, finite.k**2 * share) for share in (0.9999, 1.0001)] == pytest.approx(
        [0, 0], abs=1e-8
    )
    assert (long.k, divided(long, 1e-7)) == (0, pytest.approx(0, abs=1e-6))


def test_a_total_that_nothing_moves_hides_no_threshold():
    """A Brusselator beside a fixed switch, whose share that is on scales b."""
    equations = {
        "u": "lap(u) + 2 - (b*on + 1)*u + u^2*v",
        "v": "8*lap(v) + b*on*u - u^2*v",
        "on": "off - on",
        "off": "on - off",
    }
    switched = model({"b": 4.0, "T": 2.0}, equations, {"on + off": "T"})
    diagram = bifurcations(switched, b=(1, 6))
    expected = [("turing", pytest.approx((1 + 2 / math.sqrt(8)) ** 2)), ("hopf", pytest.approx(5))]
    assert [(point.type, point.parameters["b"]) for point in diagram] == expected
    edges = np.sqrt(np.sort(np.roots([8, 4 - 8 * 3, 4])))
    assert np.ravel(dispersion(coexistence(switched)).bands()) == pytest.approx(edges)


def test_a_kernel_that_disperses_conserves():
    text = f"""
        [parameters]
        k0 = 0.067
        M = 2.4
        [nonlocal.w]
        of = "v"
        kernel = "exponential"
        width = 1
        [species.u]
        equation = "0.1*lap(u) + {EXCHANGE}"
        [species.v]
        equation = "10*(w - v) - {EXCHANGE}"
        [totals]
        "u + v" = "M"
    """
    points = bifurcations(replicate.parse_model(text), M=(1, 4), dim=1).of("turing")
    places = roots_in_u(lambda u: 100 * resting(u)[1] - resting(u)[2])
    assert [point.state["u"] for point in points if not point.k] == pytest.approx(places, rel=1e-6)


def test_a_delay_that_conserves():
    equations = {"u": "u*(v(t - tau) - 2)", "v": "-u*(v(t - tau) - 2)"}
    delayed = model({"tau": 1.0}, equations, {"u + v": "3"})
    assert coexistence(delayed).stable
    assert bifurcations(delayed, tau=(0.1, 3)).only("hopf").parameters["tau"] == pytest.approx(math.pi / 2)


def test_an_epidemic_invades_at_a_critical_population():
    diagram = bifurcations(model(*SIRS, {"S + I + R": "N"}), N=(0.1, 2))
    assert [(point.type, point.parameters["N"]) for point in diagram] == [("transcritical", 0.5)]
    assert not diagram.warnings


def test_an_epidemic_without_loss_of_immunity_keeps_its_continuum():
    found = equilibria(model(*SIRS, {"S + I + R": "N"}).at(w=0))
    assert found.continuum
    assert all(state["I"] == 0 and state.vector.sum() == pytest.approx(1) for state in found.continuum)


def test_a_buffer_in_molar_units():
    state = equilibria(model(*BUFFER, {"Ca + CaB": "C", "B + CaB": "T"})).only()
    bound = np.roots([1, -(1e-5 + 1e-4 + 1e-6), 1e-9]).min()
    assert state.vector == pytest.approx([1e-5 - bound, 1e-4 - bound, bound], rel=1e-10)
    assert state.eigenvalues == pytest.approx([-1e8 * (state["Ca"] + state["B"]) - 100])
    relation = dispersion(state)
    assert (relation.bands(), relation.fastest().k) == ((), 0)
    # Buffering slows the spread of calcium by the share of it that is free.
    share = (state["Ca"] + 1e-6) / (state["Ca"] + state["B"] + 1e-6)
    assert relation.eigenvalues(1.0)[:2] == pytest.approx([0, -2.2e-10 * share], rel=1e-9, abs=0)


def test_robertson_ends_with_all_its_mass_in_one_species():
    equations = {"A": "-0.04*A + 1e4*B*C", "B": "0.04*A - 1e4*B*C - 3e7*B^2", "C": "3e7*B^2"}
    state = equilibria(model({"M": 1.0}, equations, {"A + B + C": "M"})).only()
    assert state.state == {"A": 0, "B": 0, "C": 1}
    assert state.kind == "non-hyperbolic"  # A decays as 1/t
    assert state.eigenvalues == pytest.approx([0, -10000.04])


def test_mass_action_over_nineteen_decades():
    rates = [2.8e-9, 2.3e-10, 1.0, 29473.5, 0.018, 0.0023, 2.5e-5, 1.6e9, 5.2e-4]
    equations = {
        "X1": "k1*X2 - k2*X1 - k8*X1*X5 - k9*X1*X6",
        "X2": "-k1*X2 + k2*X1 + k8*X1*X5 + k9*X1*X6",
        "X3": "-k3*X3 + k6*X4 + k8*X1*X5",
        "X4": "k4*X5 - k5*X4 - k6*X4 + k9*X1*X6",
        "X5": "k3*X3 - k4*X5 + k7*X6 - k8*X1*X5",
        "X6": "k5*X4 - k7*X6 - k9*X1*X6",
    }
    parameters = {f"k{i}": rate for i, rate in enumerate(rates, 1)}
    state = equilibria(model(parameters, equations, {"X1 + X2": "1", "X3 + X4 + X5 + X6": "2"})).only()
    k1, k2, k3, k4, k5, k6, k7, k8, k9 = rates

    def others(x1):
        """X3 to X6 at rest, by substitution from X4 = 1."""
        x6 = k5 / (k7 + k9 * x1)
        x5 = (k6 + k7 * x6) / k4
        shares = np.array([(k6 + k8 * x1 * x5) / k3, 1, x5, x6])
        return 2 * shares / shares.sum()

    x1 = brentq(lambda x: k1 * (1 - x) - x * (k2 + others(x)[2:] @ [k8, k9]), 0, 1, xtol=1e-30)
    assert state.vector == pytest.approx([x1, 1 - x1, *others(x1)], rel=1e-10, abs=0)
    assert state.stable
    assert len(state.eigenvalues) == 4
    assert dispersion(state).bands() == ()


def test_kinetics_that_are_not_algebraic_are_searched():
    state = equilibria(model({"M": 2.0}, {"u": "v - u*exp(u)", "v": "u*exp(u) - v"}, {"u + v": "M"})).only()
    assert state["u"] == pytest.approx(brentq(lambda u: u + u * math.exp(u) - 2, 0, 2))


def test_a_cycle_keeps_its_total_and_waves_on_it_feel_every_species(pool):
    (cycle,) = region(pool).cycles
    start = np.array([cycle[name][0] for name in pool.species])
    assert 2 * cycle["u"] + 2 * cycle["v"] + cycle["w"] == pytest.approx(20)

    def variational(_, x):
        matrix = pool.jacobian(x[:3]) - 0.25 * np.diag([1, 8, 1])
        return np.append(pool.rates(x[:3]), matrix @ x[3:].reshape(3, 3))

    times = np.linspace(0, cycle.period, 2000)
    path = solve_ivp(variational, times[[0, -1]], np.append(start, np.eye(3)), t_eval=times, rtol=1e-10).y
    assert path[:3, -1] == pytest.approx(start, rel=1e-4)
    assert list(cycle.maximum.values()) == pytest.approx(path[:3].max(axis=1), rel=1e-4)
    largest = np.abs(np.linalg.eigvals(path[3:, -1].reshape(3, 3))).max()
    assert cycle.growth(0.5) == pytest.approx(math.log(largest) / cycle.period, rel=1e-3)
    assert (cycle.stable, len(cycle.multipliers)) == (True, 1)


def test_cycles_are_followed_in_the_total(pool):
    diagram = bifurcations(pool, N=(19.5, 22), cycles=True)
    (branch,) = diagram.branches_of("cycle")
    states = branch.states
    assert 2 * states["u"] + 2 * states["v"] + states["w"] == pytest.approx(branch.parameters["N"])
    assert diagram.only("hopf").l1 < 0
    assert branch.stable.all()
    assert not diagram.warnings


def test_a_simulation_starts_from_the_state_with_the_total(pinning):
    run = replicate.Simulation(pinning, size=100, dx=0.1, time=200).run()
    assert np.mean(run.final["u"] + run.final["v"]) == pytest.approx(2.4, rel=3e-3)
    assert np.ptp(run.final["u"]) > 0.5


def test_the_amplitude_of_a_mode_feels_the_total(pinning):
    """Against the steady state of a cosine series, whose mean u + v is held."""
    point = bifurcations(pinning, M=(1, 4), length=3).points[0]
    form = replicate.stuart_landau(point)
    x = (np.arange(24) + 0.5) * 3 / 24
    k = np.arange(24) * math.pi / 3
    cosines = np.cos(np.outer(x, k))

    def residual(unknowns):
        series = np.insert(unknowns[:-1], 1, 0.004).reshape(2, 24)
        rates = np.linalg.solve(cosines, pinning.rates(series @ cosines.T).T).T
        rates -= np.outer([0.1, 10], k**2) * series
        rates[1, 0] = series[:, 0].sum() - unknowns[-1]
        return rates.ravel()

    guess = np.outer(point.vector, k == 0).ravel()
    total = fsolve(residual, np.append(np.delete(guess, 1), form.threshold), xtol=1e-13)[-1]
    (pattern,) = (each for each in form.solutions(total) if each.name == "pattern")
    assert pattern.amplitudes[0] == pytest.approx(0.004, rel=1e-5)


def test_amplitude_equations_in_the_plane_are_refused_by_name(pinning):
    with pytest.raises(InputError, match="cannot handle a conserved total"):
        replicate.amplitude_equations(bifurcations(pinning, M=(1, 4)).points[0])


@pytest.mark.parametrize(
    ("parts", "sums"),
    [
        (PINNING, ["u + v"]),
        (BUFFER, ["Ca + CaB", "B + CaB"]),
        (ENZYME, ["E + C", "S + C + P"]),
        (POOL, ["u*y + v*y + w"]),
        (({"k": 1.0}, {"A": "2*(B - k*A^2)/3", "B": "(k*A^2 - B)/3"}), ["A + 2*B"]),
        (({"k": 1.0}, {"A": "k - A*B", "B": "k - A*B"}), ["A - B"]),
        (({"r": 0.0}, {"u": "lap(u) + r*u*(1 - u)", "v": "u - v"}), ["u"]),
    ],
)
def test_the_message_shows_lines_that_work(parts, sums):
    with pytest.raises(ComputationError, match="Add these lines") as error:
        equilibria(model(*parts)).only()
    totals = str(error.value).split("[totals]")[-1]
    assert [line.split('"')[1] for line in totals.strip().splitlines()] == sums
    found = equilibria(replicate.parse_model(f"{model(*parts).text}\n[totals]{totals}"))
    assert found.complete
    assert len(found)


@pytest.mark.parametrize(
    ("parts", "totals", "cause"),
    [
        (SIRS, {"S + I": "N"}, r'"S \+ I" is not conserved: .* rate -I\*g \+ R\*w.*conserve S \+ I \+ R'),
        (SIRS, {"S + I + R": "N", "2*S + 2*I + 2*R": "1"}, "follows from those before it"),
        (ENZYME, {"E + C": "1"}, r'(?s)too few.*"S \+ C \+ P" = 1'),
        (SIRS, {"S + I + R": "-N"}, r"no state .* has S \+ I \+ R = -1"),
        (BUFFER, {"Ca + CaB": "C", "Ca - B": "T"}, "no state"),
        (SIRS, {"S + I + R": "1/(N - 1)"}, "not finite"),
        (({}, {"u": "v(t - 1) - u", "v": "u - v"}), {"u + v": "1"}, "a delay or a term in space"),
        (({}, {"u": "v*lap(u) + v - u", "v": "u - v"}), {"u + v": "1"}, "a delay or a term in space"),
    ],
)
def test_a_wrong_total_gets_its_cause(parts, totals, cause):
    with pytest.raises(InputError, match=cause):
        equilibria(model(*parts, totals))


def test_a_sum_that_is_conserved_at_one_value_only():
    growing = model({"r": 0.0}, {"u": "r*u*(1 - u)", "v": "u - v"}, {"u": "2"})
    assert equilibria(growing).only().state == {"u": 2, "v": 2}
    with pytest.raises(InputError, match="not conserved"):
        bifurcations(growing, r=(0, 1))

"""Every branch of equilibria in one parameter, and the bifurcation points on them."""

import itertools
import math
import operator
from collections.abc import Iterable, Iterator

import numpy as np

from replicate.dynamics.continuation import DEFAULTS, Path, trace
from replicate.dynamics.corrector import Array, Node, Settings, correct, norm
from replicate.dynamics.local import algebra, results, rightmost, tolerances
from replicate.dynamics.local.corners import corner_folds
from replicate.dynamics.local.crossings import crossing_near
from replicate.dynamics.local.detection import MOST_MODES, Monitored
from replicate.dynamics.local.faces import Face
from replicate.dynamics.local.linear import Linearisation
from replicate.dynamics.local.seeds import Seeds, projected
from replicate.dynamics.local.window import ParameterBox
from replicate.dynamics.point import Point
from replicate.dynamics.spectra.eigenvalues import determinant
from replicate.errors import ComputationError

Solution = tuple[Monitored, Array]
MULTIPLE = "the critical eigenvalue is multiple"
#: Steps for the paths that are shown, which must plot as smooth curves.
SMOOTH = Settings(largest=0.08, turn=0.15, steps=2000)
_KIND = operator.attrgetter("type", "mode", "invader", "switch", "face.present")


class Tracer:
    """Paths of several systems, none of them followed twice."""

    def __init__(self, seeds: Seeds, settings: Settings) -> None:
        self.paths: list[tuple[Monitored, Path]] = []
        self.seeds, self.notes, self.settings = seeds, seeds.notes, settings

    def add(self, system: Monitored, x: Array) -> Path | None:
        """The path through a solution; None if it is known already, or no curve passes there."""
        if any(_alike(system, other) and system.lies_on(path, x) for other, path in self.paths):
            return None
        try:
            path = trace(system.adapted(x), x, system.direction(x), self.settings)
        except (ComputationError, np.linalg.LinAlgError):
            return None
        self.paths.append((system, path))
        if system.type == "equilibrium":
            self._note_limits(system, path)
        return path

    def _note_limits(self, system: Monitored, path: Path) -> None:
        nodes = list(path.nodes)
        if not system.window.model.equations.held:
            # Diffusion alone has no limit but the number of modes, which each step has adapted.
            nodes[1:-1] = [node for node in nodes[1:-1] if _system(node).modes > MOST_MODES / 10]
        states = [system.linear(node.x) for node in nodes]
        if not system.window.model.equations.is_classical:
            self._note_ill_posed(states)
        if system.window.is_delayed and not all(state.reaches_all_roots() for state in states):
            self.notes["Thresholds with over 77 periods in one delay may be missing."] = None
        if system.window.length is not None:
            if max(state.largest_critical() for state in states) > system.mode_q(MOST_MODES):
                self.notes[f"Modes above {MOST_MODES} may be critical too, and were not searched."] = None
        elif system.face.present and not all(state.is_resolved() for state in states):
            self.notes["Thresholds at wavenumbers above 100 / (kernel width) may be missing."] = None

    def _note_ill_posed(self, states: list[Linearisation]) -> None:
        self.seeds.visited += states[1:-1]
        places = [state.window.named(state.p) for state in states if state.waves.is_ill_posed]
        if places:
            spans = (
                f"{name} from {min(at[name] for at in places):.4g} to {max(at[name] for at in places):.4g}"
                for name in places[0]
            )
            note = f"The problem is ill-posed on a branch for about {' and '.join(spans)}"
            self.notes[f"{note}: ever shorter waves grow ever faster, and no threshold there holds."] = None


class Line:
    """The branches and points in a one-parameter window."""

    def __init__(self, window: ParameterBox, seeds: Seeds, settings: Settings = DEFAULTS) -> None:
        self.window, self.seeds = window, seeds
        self.tracer = Tracer(seeds, settings)
        self.solutions: list[Solution] = []
        self.multiple: list[Point] = []

    def search(self, values: Iterable[float]) -> None:
        """Follow the branch through every equilibrium at these values of the parameter."""
        for value in values:
            p = self.window.values(np.array([value]))
            for u in self.seeds.at(p):
                self.follow(self.seeds.kinetics.face(u), u, p)

    def search_sideways(self) -> None:
        """Look for isolas that no sample of the parameter cuts, on each known face and in the interior."""
        kinetics = self.seeds.kinetics
        faces = [kinetics.face(kinetics.floors)]
        faces += [system.face for system, _ in self.tracer.paths if system.face.present]
        for face in {face.present: face for face in faces}.values():
            system = Monitored(self.window, face)
            for x in projected(system):
                self.follow(face, *system.split(x))

    def search_ends(self) -> None:
        """Look for a fold on an end of the range whose branch lies wholly outside it."""
        (span,) = self.window.ranges
        for end, outward in ((span.low, -1), (span.high, 1)):
            p = self.window.values(np.array([end + outward * tolerances.ON_EDGE * span.size(end)]))
            for u in self.seeds.at(p):
                system = Monitored(self.window, self.seeds.kinetics.face(u))
                x = system.join(u, p)
                found = _refine("fold", Node(system, x, x), certain=False) if len(x) > 1 else None
                if found and found[0].inside(found[1]) and not _is_switched_off(*found):
                    self.solutions.append(found)

    def search_between(self) -> None:
        """Look between neighbouring folds, branch points and loose ends, where short branches hide."""
        (span,) = self.window.ranges
        marks = [(system, x) for system, x in self.solutions if system.type in ("fold", "transcritical")]
        marks += [(system, path.nodes[i].x) for system, path in self.tracer.paths for i in (0, -1)]
        values = sorted({span.low, span.high, *(system.split(x)[1][span.index] for system, x in marks)})
        self.search((a + b) / 2 for a, b in itertools.pairwise(values) if b - a > 1e-6 * span.scale(a))

    def points(self) -> list[Point]:
        """Everything found. The branches that meet at a multiple eigenvalue see it as something simpler."""
        simple = [results.point(*solution) for solution in self.solutions]

        def among(point: Point, others: list[Point], tolerance: float) -> bool:
            floors = self.seeds.kinetics.floors
            return any(results.coincide(point, other, self.window, floors, tolerance) for other in others)

        # On an end of the range, the side branches of a pitchfork look like a fold.
        crossings = [point for point in simple if point.type == "transcritical"]
        simple = [point for point in simple if point.type != "fold" or not among(point, crossings, 1e-10)]
        tolerance = tolerances.SAME_MULTIPLE_POINT
        return self.multiple + [
            each for each in simple if each.k or not among(each, self.multiple, tolerance)
        ]

    def follow(self, face: Face, u: Array, p: Array) -> Path | None:
        system = Monitored(self.window, face)
        path = self.tracer.add(system, system.join(u, p))
        if path is None:
            return None
        self.solutions += corner_folds(system, path)
        for name, node, certain in candidates(path):
            if name.startswith("double"):
                self.multiple += [_multiple(name, system, node)] if certain or name in node.zeros() else []
                continue
            found = _refine(name, node, certain)
            if found is None or not found[0].inside(found[1]) or _is_switched_off(*found):
                continue
            if self.window.needs_roots(found[0].type) and _has_multiple_root(*found):
                self.multiple.append(results.point(*found, l1=None, note=MULTIPLE))
                continue
            self.solutions.append(found)
            if found[0].invader is not None:
                self.follow(face.invaded_by(found[0].invader), *found[0].split(found[1]))
        return path


def candidates(path: Path) -> Iterator[tuple[str, Node, bool]]:
    """The events of a path, which are certain, and zeros that may lie on its ends or just beyond."""
    first, last = path.nodes[0], path.nodes[-1]
    zeros = [(event.name, event.node, event.node not in (first, last)) for event in path.events]
    zeros += [(name, node, False) for node in (first, last) for name in node.zeros(within=0.03)]
    return (zero for zero in zeros if not _is_noise(path, *zero[:2]))


def _is_noise(path: Path, name: str, node: Node) -> bool:
    """Whether the test stays zero to rounding on one side of the node, as on a branch of centres."""
    at, located = path.nodes.index(node), {event.node for event in path.events}
    for side in (path.nodes[:at][::-1], path.nodes[at + 1 :]):
        steps = [other for other in side if other not in located or other.tests.get(name) == 0][:2]
        if len(steps) == 2 and all(_system(other).is_rounding(name, other) for other in steps):
            return True
    return False


def _system(node: Node) -> Monitored:
    assert isinstance(node.problem, Monitored)
    return node.problem


def critical_system(name: str, node: Node) -> Solution | None:
    """The system that a zero of a test solves, with a guess. None for a neutral saddle, or k² < 0."""
    source = _system(node)
    window, face, linear = source.window, source.face, source.linear(node.x)
    family, _, detail = name.partition(" ")
    own: tuple[float, ...] = ()
    mode, q = None, 0.0
    if family == "invasion":
        system = Monitored(window, face, "transcritical", invader=int(detail))
        return system, system.join(linear.u, linear.p)
    if family == "long":
        system = Monitored(window, face, detail, mode=0)
        return system, system.join(linear.u, linear.p)
    if window.needs_roots(family):
        q, root = source.root(name, node.x)
        mode = int(detail.split()[0]) if family == "wave" and window.length is not None else None
        system = Monitored(window, face, family, mode)
        values = {"q": q, "kappa": root.imag**2, "omega": root.imag}
        own = tuple(values[each] for each in system.own)
        return system.starting_at(linear.u, linear.p, own) if own[0] > 0 else None
    if family in ("turing", "wave") and window.length is not None:
        mode, q = int(detail), source.mode_q(int(detail))
    elif family in ("turing", "wave"):
        _, q = source.tangencies(family, node.x, linear).get(name, (0.0, 0.0))
        own += (q,)
    if family in ("hopf", "wave"):
        own += (algebra.opposite_pair(algebra.eigenvalues(linear.operator(q).real)),)
    if not all(value > 0 for value in own):
        return None
    return Monitored(window, face, family, mode).starting_at(linear.u, linear.p, own)


def is_threshold(system: Monitored, x: Array) -> bool:
    """Whether a band of growing waves opens at this double root, rather than a gap in one closing."""
    if system.mode == 0:
        return _is_long_wave_threshold(system, x)
    if "q" not in system.own:
        return True
    linear, q = system.linear(x), system.q(x)
    if system.window.needs_roots(system.type):
        return rightmost.is_peak(linear.waves, q, system.omega(x))
    critical = 1j * system.omega(x) if system.type == "wave" else 0j
    matrices = linear.operator(q * np.array([0.99, 1.0, 1.01]))
    nearby = [
        sorted(algebra.eigenvalues(matrix), key=lambda value: abs(value - critical)) for matrix in matrices
    ]
    if len(nearby[1]) > 1 and abs(nearby[1][1] - critical) < 1e-7 * q * linear.waves.diffusion.min():
        return False  # Two eigenvalues cross zero at the same k; neither touches it.
    if nearby[0][0].real + nearby[2][0].real < 2 * nearby[1][0].real:
        return True
    # The classical threshold, min det(-L) = 0, also where another eigenvalue already grows at this k.
    return system.type == "turing" and bool(determinant(-matrices) @ [1, -2, 1] > 0)


def _is_long_wave_threshold(system: Monitored, x: Array) -> bool:
    """Whether the test is zero for its own reason, and not with a fold, an invasion or two real rates."""
    if len(system.spectrum(x, error=tolerances.SAME_POINT).zeros):
        return False
    return system.type == "turing" or algebra.opposite_pair(system.linear(x).effective_diffusion()) > 0


def _refine(name: str, node: Node, certain: bool) -> Solution | None:
    found = critical_system(name, node)
    if found is None or found[0].is_singular(found[1]):
        return None
    system, guess = found
    if system.type == "fold":
        vanishing = system.face.kinetics.can_vanish[system.face.rows]
        if (vanishing & (np.abs(guess[:-1]) < 1e-7 * system.face.floors)).any():
            return None  # A pitchfork on an invariant plane, which the branch in that plane reports.
        if crossing := crossing_near(Monitored(system.window, system.face), guess):
            return crossing
    x = system.refined(guess)
    if x is None or norm((x - guess) / system.size(guess)) > (tolerances.LOCATED if certain else 0.1):
        # The system is singular at a degenerate point, but the located zero still solves it.
        if not (certain and system.error(guess) < tolerances.SAME_SINGULAR_POINT):
            return None
        x = guess
    own = zip(system.own, x[len(x) - len(system.own) :], system.units, strict=True)
    positive = all(value > tolerances.POSITIVE * unit for name, value, unit in own if name != "omega")
    return (system, x) if positive and is_threshold(system, x) else None


def _multiple(name: str, system: Monitored, node: Node) -> Point:
    """The point where a multiple eigenvalue crosses. Every defining system is singular there."""
    repeated = _system(node).repeated(node.x, system.linear(node.x).eigenvalues)
    omega = repeated[int(name.split()[1].partition("/")[0])].imag
    residual = max(system.error(node.x), distance_to_zero(name, node))
    type = "hopf" if omega else "transcritical"
    return results.point(system, node.x, type=type, omega=omega or None, residual=residual, note=MULTIPLE)


def _has_multiple_root(system: Monitored, x: Array) -> bool:
    waves, omega = system.linear(x).waves, system.omega(x)
    roots = waves.characteristic(np.array([system.q(x)])).right_of(waves.horizon)
    return bool(
        np.count_nonzero(np.abs(roots - 1j * omega) < tolerances.SAME_SINGULAR_POINT * abs(omega)) > 1
    )


def distance_to_zero(name: str, node: Node) -> float:
    """The relative change of the unknowns that would bring a test to zero."""
    speed = np.abs(node.tangent / _system(node).size(node.x)).max()
    slope = abs(node.slopes.get(name, math.nan)) / speed
    return float(abs(node.tests[name]) / slope) if slope > 0 else 0.0


def _is_switched_off(system: Monitored, x: Array) -> bool:
    """Whether a point is just a whole rate vanishing, as r u (1 - u) at r = 0.

    The equilibria there are not isolated. No cycle or wave is born, and at the end of a range no branch
    crosses inside the window.
    """
    (span,), (u, p) = system.window.ranges, system.split(x)
    value = p[span.index]
    at_end = min(abs(value - span.low), abs(value - span.high)) < tolerances.ON_EDGE * span.size(value)
    if (at_end or system.own) and system.has_idle_rate(x):
        return True
    if system.type != "transcritical" or not at_end:
        return False
    face = system.face if system.invader is None else system.face.invaded_by(system.invader)
    plain = Monitored(system.window, face)
    x = plain.join(u, p)
    scale = plain.scale(x)
    null = np.append(np.linalg.svd(np.nan_to_num(plain.gradient(x) * scale)[:, :-1])[2][-1], 0.0)
    beside = correct(plain, x + 0.05 * null * scale, null / scale, DEFAULTS)
    return beside is not None and abs(beside.x[-1] - x[-1]) < tolerances.ON_EDGE * scale[-1]


def _alike(a: Monitored, b: Monitored) -> bool:
    return bool(_KIND(a) == _KIND(b))

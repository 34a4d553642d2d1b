"""Newton's method on many states at once, with a test for zero that needs no scale."""

import numpy as np
import sympy
from numpy.typing import NDArray

from replicate.model.model import Model
from replicate.model.special import Modulus

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]

ROUNDING = 16 * float(np.finfo(float).eps)
_CANCELLED = 1e-13  # What is left of a difference, as a share of its terms, when it is really zero.
_UNDERFLOW = 1e-250  # Terms below this may have lost all their digits.
_STEPS = 100
_LARGEST_FACTOR = 3.0  # In the logarithm, for one step.
_SMALLEST, _LARGEST = 1e-60, 1e30  # An iteration that goes beyond these is running away.


def magnitude(node: sympy.Expr) -> sympy.Expr:
    """The size of the terms that make up an expression: its rounding error is about ε times this."""
    if node.is_Add or node.is_Mul:
        return node.func(*map(magnitude, node.args))
    if node.is_Pow and node.exp.is_Integer and node.exp > 0:
        return magnitude(node.base) ** node.exp
    if isinstance(node, sympy.Abs):
        return magnitude(node.args[0])
    return abs(node) if node.is_number else Modulus(node)


class Newton:
    """A model's rates on arrays of states, shaped (state, species)."""

    def __init__(self, model: Model) -> None:
        rates, symbols = model.equations.kinetics, model.equations.state
        self._function = model.equations.named_function(
            "rates, sizes and slopes",
            lambda: [*rates, *map(magnitude, rates), *(rate.diff(by) for rate in rates for by in symbols)],
        )
        self._model, self._values = model, model.values
        self.low, self.high = model.ranges.T

    @property
    def numbers(self) -> Array:
        """The sizes of the parameters and of the literals, which hint at the sizes of the species."""
        literals = sympy.Tuple(*self._model.equations.kinetics).atoms(sympy.Number)
        sizes = np.unique(np.abs([*self._values, *map(float, literals)]))
        return sizes[sizes > 0]

    def rates(self, states: Array) -> Array:
        return self._model.rates(states.T).T

    def evaluate(self, states: Array) -> tuple[Array, Array, Array]:
        """The rates, the size of their terms, and the Jacobians."""
        count, species = states.shape
        table = self._function(states.T, self._values)
        rates, sizes = table[:species].T, table[species : 2 * species].T
        jacobians = table[2 * species :].T.reshape(count, species, species)
        # Rounding the state itself moves the rates too: log(u) is one term, and has a zero.
        moved = np.abs(jacobians * states[:, None, :])
        return rates, sizes + np.where(np.isfinite(moved), moved, 0).sum(axis=2), jacobians

    def vanish(self, states: Array, tolerance: float = 4 * ROUNDING) -> Flags:
        """Whether every rate is zero, compared with the size of its terms."""
        rates, sizes, _ = self.evaluate(states)
        return np.all((np.abs(rates) <= tolerance * sizes) & np.isfinite(sizes), axis=1)

    def settle(
        self, starts: Array, fixed: Flags, logarithmic: Flags | bool = False, per_capita: Flags | bool = False
    ) -> Array:
        """The zero reached from each start, or NaN. `fixed` entries stay; `logarithmic` ones keep sign.

        The rate of a `per_capita` entry is divided by it, which keeps the iteration from falling onto a face.
        """
        logarithmic, per_capita = (
            np.broadcast_to(flags, starts.shape) for flags in (logarithmic, per_capita)
        )
        states, found = starts.copy(), np.full_like(starts, np.nan)
        active = np.arange(len(starts))
        identity = np.eye(starts.shape[1])
        for step in range(_STEPS):
            if not len(active):
                break
            if step == _STEPS // 2:
                halfway = np.abs(states)
            elif step == _STEPS - 20:
                # A multiple root at zero is approached geometrically, and never reached.
                states[np.abs(states) < 1e-3 * halfway] = 0
            current, held = states[active], fixed[active]
            rates, sizes, jacobians = self.evaluate(current)
            usable = np.isfinite(sizes).all(axis=1) & ~self._underflowed(current, sizes, held)
            tolerance = ROUNDING / 16 if step < _STEPS - 8 else ROUNDING
            done = usable & np.all(np.abs(rates) <= tolerance * sizes, axis=1)
            found[active[done]] = current[done]
            if done.all():
                break
            jacobians -= identity * np.where(per_capita[active] & (current != 0), rates / current, 0)[:, None]
            jacobians = np.where(held[:, :, None] | held[:, None, :], identity, jacobians)
            going = usable & ~done & np.all(np.isfinite(jacobians), axis=(1, 2))
            active, current, held = active[going], current[going], held[going]
            steps = _solve(jacobians[going], np.where(held, 0, -rates[going]), current)
            states[active] = moved = self._advance(current, np.where(held, 0, steps), logarithmic[active])
            lost = ~(np.abs(moved) < _LARGEST) | (logarithmic[active] & (np.abs(moved) < _SMALLEST))
            active = active[~lost.any(axis=1)]
        return found

    def refit(self, states: Array) -> Array:
        """One least-squares step on all the rates, in the species that are not zero."""
        rates, _, jacobians = self.evaluate(states)
        steps = _solve(np.where(states[:, None] == 0, 0, jacobians), -rates, states)
        return np.where(states == 0, 0, states + steps)

    def nearest_null_vector(self, states: Array) -> tuple[Array, Array]:
        """The change of state that moves the rates least, and how little it moves them."""
        _, sizes, jacobians = self.evaluate(states)
        matrices, rows, columns = balanced(np.nan_to_num(jacobians, posinf=0, neginf=0), states)
        matrices *= np.where(sizes > 0, np.minimum(1, rows / sizes), 1)[..., None]
        _, values, directions = np.linalg.svd(np.nan_to_num(matrices))
        return np.where(np.abs(directions[:, -1]) < 1e-9, 0, directions[:, -1]) * columns, values[:, -1]

    def _underflowed(self, states: Array, sizes: Array, held: Flags) -> Flags:
        """u·exp(−u) only seems zero at u = 1000. Terms that absent species remove are zero elsewhere too."""
        empty = (sizes < _UNDERFLOW) & ~held
        suspects = np.flatnonzero(empty.any(axis=1))
        underflowed = np.zeros(len(states), dtype=bool)
        for value in (0.7, 700.0) if len(suspects) else ():
            _, elsewhere, _ = self.evaluate(np.where(states[suspects] == 0, 0, value))
            underflowed[suspects] |= np.any(empty[suspects] & (elsewhere > 0), axis=1)
        return underflowed

    def _advance(self, states: Array, steps: Array, logarithmic: Flags) -> Array:
        relative = np.where(logarithmic, steps / states, 0)
        damping = _LARGEST_FACTOR / np.maximum(np.abs(relative).max(axis=1, keepdims=True), _LARGEST_FACTOR)
        moved = np.where(logarithmic, states * np.exp(damping * relative), states + damping * steps)
        # What is left of a cancellation is zero, and a step out of range stops short of the boundary.
        moved[np.abs(moved) < _CANCELLED * np.abs(states)] = 0
        inside = np.clip(moved, self.low, self.high)
        overshot = np.abs(inside - moved) > 1e-3 * np.abs(inside - states)
        return np.where(overshot, 0.9 * inside + 0.1 * states, inside)


def balanced(jacobians: Array, states: Array) -> tuple[Array, Array, Array]:
    """Jacobians for relative changes of the state, with rows of unit size; and the row and column scales."""
    columns = np.where(states == 0, 1, np.abs(states))
    scaled = jacobians * columns[..., None, :]
    rows = np.abs(scaled).max(axis=-1)
    rows[rows == 0] = 1
    return scaled / rows[..., None], rows, columns


def _solve(jacobians: Array, right: Array, states: Array) -> Array:
    """Newton steps; the shortest least-squares step where the Jacobian is singular."""
    matrices, rows, columns = balanced(jacobians, states)
    matrices, right = np.nan_to_num(matrices), (right / rows)[..., None]
    lengths = np.abs(matrices).max(axis=1).prod(axis=1)
    regular = np.abs(np.linalg.det(matrices)) > _CANCELLED * lengths
    steps = np.empty_like(right)
    steps[regular] = np.linalg.solve(matrices[regular], right[regular])
    if not regular.all():
        steps[~regular] = np.linalg.pinv(matrices[~regular], rtol=1e-14) @ right[~regular]
    return steps[..., 0] * columns

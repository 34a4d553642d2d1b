"""The face form as lines of code on vectors, for a stage that reaches one or two cells each way.

A term at a neighbouring cell is computed again there from the species, so a stage stores nothing but its
result. That is right beside a closed wall too, since a second derivative of a mirrored field is mirrored.
"""

import contextlib
from collections.abc import Iterator, Sequence

import sympy

from replicate.model.equations import Equations
from replicate.model.special import elementary
from replicate.model.terms.derivative import Derivative
from replicate.model.terms.laplacian import Laplacian
from replicate.model.terms.operator import Term, Trait
from replicate.simulate.reaction_code import ReactionCode
from replicate.simulate.stencil.simd import DOUBLE
from replicate.simulate.transport.fluxes import FACE_LIMIT, FaceForm, Flux, axes

_AVERAGES = (Trait.KERNEL, Trait.MEAN)
MOST_REACH = 2
# A stage's surroundings, in bytes: the addresses of the rows round its own, in its level and in the averages;
# 0 or 1 for whether the faces before and after the row are open; and the address of the same along the row.
ROWS, AVERAGED_ROWS, OPEN_BEFORE, OPEN_AFTER, OPEN_ALONG, SURROUNDINGS = (
    DOUBLE * place for place in (2, 7, 10, 11, 12, 13)
)

#: Cells from the one in hand: rows, and along a row.
Offset = tuple[int, int]


class Unfused(Exception):
    """The stencil has no code for what this names."""


def averaged_terms(equations: Equations) -> list[Term]:
    """The terms that are computed for the whole grid before a stage."""
    return [term for term in equations.held if not term.operator.order]


class FluxCode(ReactionCode):
    """`rates` name the whole right side on a grid of `dim` dimensions. `opening` holds the lines that come
    before the loop over a row. The code reads `per_dx`, which is 1/dx.
    """

    def __init__(self, equations: Equations, form: FaceForm, dim: int, floored: Sequence[int]) -> None:
        super().__init__(equations, (), floored)
        self._state, self._averages = equations.state, [term.output for term in averaged_terms(equations)]
        self._terms, self._dim = {term.output: term for term in form.terms}, dim
        self._offset: Offset = (0, 0)
        self.reach, self.opening = 1, list[str]()
        for term in equations.held:
            if term.output in self._averages and term.argument not in self._state:
                raise Unfused(f"{term.operator.name} of anything but a species")
            if not isinstance(term.operator, Laplacian | Derivative) and term.operator.trait not in _AVERAGES:
                raise Unfused(f"the term {term.operator.name}")
        for i, rate in enumerate(form.rates):
            inflows = [part for flux in form.fluxes if flux.species == i for part in self._inflows(flux)]
            self.rates.append(" + ".join([self._value(elementary(rate)), *inflows]))

    def _fixed(self, code: str) -> str:
        """A name for what does not change along a row."""
        if code not in self._names:
            self._names[code] = f"f{len(self.opening)}"
            self.opening.append(f"{self._names[code]} = {code}")
        return self._names[code]

    def _number(self, value: float) -> str:
        return self._fixed(f"spread({value!r})")

    @contextlib.contextmanager
    def _moved(self, axis: int, cells: int) -> Iterator[None]:
        rows, along = former = self._offset
        self._offset = (rows, along + cells) if axis == self._dim - 1 else (rows + cells, along)
        yield
        self._offset = former

    def _at(self, expression: sympy.Expr, axis: int, cells: int) -> str:
        with self._moved(axis, cells):
            # A species is read as it is. Pointwise code would floor one that stands under a root.
            return (
                self._variable(expression)
                if expression in self._state
                else self._value(elementary(expression))
            )

    def _variable(self, symbol: sympy.Symbol) -> str:
        if symbol in self._state:
            return self._load(ROWS, self._state.index(symbol))
        if symbol in self._averages:
            return self._load(AVERAGED_ROWS, self._averages.index(symbol))
        return self._derivative(self._terms[symbol])

    def _load(self, table: int, index: int) -> str:
        rows, along = self._offset
        self.reach = max(self.reach, abs(rows) + abs(along))
        if self.reach > MOST_REACH:
            raise Unfused(f"derivatives that reach past {MOST_REACH} cells")
        row = self._fixed(f"peek_address(averaged + {table + rows * DOUBLE}) + {index} * pitch")
        return self._named(f"load({row} + at + {along * DOUBLE})")

    def _derivative(self, term: Term) -> str:
        """Centred differences. Sums are paired so that a mirrored or transposed field gives the same bits."""
        parts, scale = [], "per_dx * per_dx"
        for axis in axes(term.operator, self._dim):
            before, after = (self._at(term.argument, axis, cells) for cells in (-1, 1))
            if term.operator.order == 1:
                if self._offset[axis == self._dim - 1]:  # a wall would turn its sign
                    raise Unfused("a first derivative inside another derivative")
                parts.append(f"({after} - {before})")
                scale = f"{self._number(0.5)} * per_dx"
                continue
            own = self._at(term.argument, axis, 0)
            steps = [self._named(f"{side} - {own}") for side in (before, after)]
            if term.mobility != 1:
                steps = [f"{self._both(term.mobility, axis, face)} * {steps[face + 1]}" for face in (-1, 0)]
                scale = f"{self._number(0.5)} * per_dx * per_dx"
            parts.append(f"({steps[0]} + {steps[1]})")
        return self._named(f"{self._fixed(scale)} * ({' + '.join(parts)})") if parts else "zero"

    def _both(self, expression: sympy.Expr, axis: int, face: int) -> str:
        """The sum over the two cells of a face. Face −1 is before the cell in hand, and face 0 after it."""
        return self._named(f"{self._at(expression, axis, face)} + {self._at(expression, axis, face + 1)}")

    def _inflows(self, flux: Flux) -> list[str]:
        constant, varying = flux.factor.as_independent(*self._variables, as_Add=False)
        sums = (varying != 1) + (flux.potential is not None and flux.carried != 1)
        powers = " * per_dx" * flux.operator.order
        scale = self._fixed(f"{self._value(constant)} * {self._number(0.5**sums)}{powers}")
        inflows = []
        for axis in axes(flux.operator, self._dim):
            before, after = (self._through(flux, scale, varying, axis, face) for face in (-1, 0))
            inflows.append(f"({after} - {before})")
        return [self._named(" + ".join(inflows))] if inflows else []

    def _through(self, flux: Flux, scale: str, varying: sympy.Expr, axis: int, face: int) -> str:
        """The flux through a face towards smaller x, ÷ dx."""
        factors = [scale] + ([] if varying == 1 else [self._both(varying, axis, face)])
        if flux.potential is not None:  # a wall mirrors the potential, which closes it
            factors.append(
                f"({self._at(flux.potential, axis, face + 1)} - {self._at(flux.potential, axis, face)})"
            )
        elif axis == self._dim - 1:
            faces = self._fixed(f"peek_address(averaged + {OPEN_ALONG})")
            factors.append(f"load({faces} + at + {(face + 1) * DOUBLE})")
        else:
            factors.append(self._fixed(f"spread(peek(averaged + {OPEN_BEFORE if face else OPEN_AFTER}))"))
        backward = self._named(" * ".join(factors))
        if flux.carried == 1:
            return backward
        return self._named(f"{backward} * {self._on_face(flux, backward, axis, face)}")

    def _on_face(self, flux: Flux, backward: str, axis: int, face: int) -> str:
        def upstream(cells: int) -> str:
            """The value this many cells upwind of the upwind one."""
            after, before = (self._at(flux.carried, axis, at) for at in (face + 1 + cells, face - cells))
            return self._named(f"by_sign({backward}, {after}, {before})")

        upwind = upstream(0)
        if flux.potential is not None:
            total = self._both(flux.carried, axis, face)  # the scale holds the half that makes it a mean
            most = f"{self._number(2 * FACE_LIMIT)} * larger({upwind}, zero)"
            return self._named(f"smaller({total}, {most})") if flux.limited else total
        sixth, third = self._number(1 / 6), self._number(1 / 3)
        value = f"{upwind} + {sixth} * ({upwind} - {upstream(1)}) + {third} * ({upstream(-1)} - {upwind})"
        if flux.limited:
            low, high = (
                self._named(f"{self._number(share)} * {upwind}") for share in (1 / FACE_LIMIT, FACE_LIMIT)
            )
            value = f"larger(smaller({low}, {high}), smaller(larger({low}, {high}), {value}))"
        return self._named(value)

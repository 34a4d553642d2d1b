"""The face form as lines of code on vectors, for a stage that reaches one or two cells each way.

A term at a neighbouring cell is computed again there from the species, so a stage stores nothing but its
result. That is right beside a closed wall too, since a second derivative of a mirrored field is mirrored.
Across the rim of a shape, a neighbour reads as the cell itself, just as it does across a wall.
"""

import contextlib
from collections.abc import Iterator, Sequence

import sympy

from replicate.model.equations import Equations
from replicate.model.habitat import PLACE
from replicate.model.special import elementary
from replicate.model.terms.derivative import Derivative
from replicate.model.terms.laplacian import Laplacian
from replicate.model.terms.operator import Term, Trait
from replicate.simulate.stencil.given import Coefficient, Given, Inside, Open, Share
from replicate.simulate.stencil.row_code import MOST_REACH, RowCode, Unfused
from replicate.simulate.stencil.simd import DOUBLE
from replicate.simulate.transport.fluxes import FACE_LIMIT, FaceForm, Flux, axes

_EVERY_AXIS = range(len(PLACE))
_AVERAGES = (Trait.KERNEL, Trait.MEAN)


def averaged_terms(equations: Equations) -> list[Term]:
    """The terms that are computed for the whole grid before a stage."""
    return [term for term in equations.held if not term.operator.order]


class FluxCode(RowCode):
    """`rates` name the whole right side on a grid of `dim` dimensions, which may hold a shape. The code reads
    `per_dx`, which is 1/dx, and the other fields: the averages, and then those that are `given`.
    """

    def __init__(
        self, equations: Equations, form: FaceForm, dim: int, shaped: bool, floored: Sequence[int]
    ) -> None:
        super().__init__(equations, floored)
        self._state, self._averages = equations.state, [term.output for term in averaged_terms(equations)]
        self._terms, self._dim, self._shaped = {term.output: term for term in form.terms}, dim, shaped
        # Cells from the one in hand, along each axis.
        self._offset = [0] * dim
        self.given: list[Given] = []
        for term in equations.held:
            if term.output in self._averages and term.argument not in self._state:
                raise Unfused(f"{term.operator.name} of anything but a species")
            if not isinstance(term.operator, Laplacian | Derivative) and term.operator.trait not in _AVERAGES:
                raise Unfused(f"the term {term.operator.name}")
        for i, rate in enumerate(form.rates):
            inflows = [part for flux in form.fluxes if flux.species == i for part in self._inflows(flux)]
            total = " + ".join([self._value(elementary(rate)), *inflows])
            self.rates.append(f"by_sign({self._given(Inside())}, {total}, zero)" if shaped else total)

    def _number(self, value: float) -> str:
        return self._fixed(f"spread({value!r})")

    @contextlib.contextmanager
    def _moved(self, axis: int, cells: int) -> Iterator[None]:
        self._offset[axis] += cells
        yield
        self._offset[axis] -= cells

    def _at(self, expression: sympy.Expr, axis: int, cells: int) -> str:
        with self._moved(axis, cells):
            # A species is read as it is. Pointwise code would floor one that stands under a root.
            value = (
                self._variable(expression)
                if expression in self._state
                else self._value(elementary(expression))
            )
            if not (self._shaped and cells):
                return value
            inside = self._given(Inside())
        nearer = self._at(expression, axis, cells - cells // abs(cells))
        return self._named(f"by_sign({inside}, {value}, {nearer})")

    def _value(self, node: sympy.Expr) -> str:
        if self._varies(node) and self._variables & node.free_symbols <= set(PLACE):
            return self._given(
                Coefficient(node), [axis for axis, place in enumerate(PLACE) if node.has(place)]
            )
        return super()._value(node)

    def _variable(self, symbol: sympy.Symbol) -> str:
        if symbol in self._state:
            return self._load("inputs", self._state.index(symbol))
        if symbol not in self._averages:
            return self._derivative(self._terms[symbol])
        average, share = self._load("others", self._averages.index(symbol)), self._terms[symbol].operator
        return self._named(f"{average} / {self._given(Share(share))}") if self._shaped else average

    def _given(self, field: Given, along: Sequence[int] = _EVERY_AXIS) -> str:
        if field not in self.given:
            self.given.append(field)
        return self._load("others", len(self._averages) + self.given.index(field), along)

    def _load(self, table: str, index: int, along: Sequence[int] = _EVERY_AXIS) -> str:
        """Of a field that varies only `along` some axes, one row or one cell serves for many."""
        self.reach = max(self.reach, sum(map(abs, self._offset)))
        if self.reach > MOST_REACH:
            raise Unfused(f"derivatives that reach past {MOST_REACH} cells")
        rows, lines = (*self._offset[:-1], 0, 0)[:2]
        self.diagonal |= bool(rows) and any(self._offset[1:])
        row = f"{table} + index + {rows * DOUBLE}" if 0 in along else table
        run = f"peek_address({row}) + {index} * pitch"
        if lines:
            run += f" + peek_address(system.lines + line + {lines * DOUBLE}) - first"
        if self._dim - 1 not in along:
            return self._fixed(f"spread(peek({run} + first))")
        return self._named(f"load({self._fixed(run)} + at + {self._offset[-1] * DOUBLE})")

    def _derivative(self, term: Term) -> str:
        """Centred differences. Sums are paired so that a mirrored or transposed field gives the same bits."""
        parts, scale = [], "per_dx * per_dx"
        for axis in axes(term.operator, self._dim):
            before, after = (self._at(term.argument, axis, cells) for cells in (-1, 1))
            if term.operator.order == 1:
                if self._offset[axis]:  # a wall would turn its sign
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
        share = 0.5 if varying != 1 else 1.0  # which makes a sum over the two cells a mean
        through = self._drift if flux.potential is None else self._taxis
        if flux.potential is not None and flux.carried != 1:
            share *= FACE_LIMIT
        powers = " * per_dx" * flux.operator.order
        scale = self._fixed(f"{self._value(constant)} * {self._number(share)}{powers}")
        inflows = []
        for axis in axes(flux.operator, self._dim):
            before, after = (
                through(
                    flux,
                    scale if varying == 1 else f"{scale} * {self._both(varying, axis, face)}",
                    axis,
                    face,
                )
                for face in (-1, 0)
            )
            inflows.append(f"({after} {'-' if flux.potential is None else '+'} {before})")
        return [self._named(" + ".join(inflows))] if inflows else []

    def _taxis(self, flux: Flux, factor: str, axis: int, face: int) -> str:
        """The flux into the cell in hand through a face, ÷ dx. A wall mirrors the potential, so is shut."""
        assert flux.potential is not None
        side = 2 * face + 1
        rise = self._named(f"{self._at(flux.potential, axis, side)} - {self._at(flux.potential, axis, 0)}")
        inward = self._named(f"{factor} * {rise}")
        if flux.carried == 1:
            return inward
        # Values on the face are ÷ FACE_LIMIT, which the factor makes up for. That spares a product on each.
        cells = [self._at(flux.carried, axis, at) for at in (side, 0)]
        value = " + ".join(self._named(f"{self._number(0.5 / FACE_LIMIT)} * {each}") for each in cells)
        if flux.limited:
            other, own = (self._named(f"larger({each}, zero)") for each in cells)
            value = f"smaller({value}, by_sign({inward}, {other}, {own}))"
        return self._named(f"{inward} * ({value})")

    def _drift(self, flux: Flux, factor: str, axis: int, face: int) -> str:
        """The flux through a face towards smaller x, ÷ dx."""
        is_open = self._given(Open(axis, face), _EVERY_AXIS if self._shaped else [axis])
        backward = self._named(f"{factor} * {is_open}")
        if flux.carried == 1:
            return backward

        def upstream(cells: int) -> str:
            """The value this many cells upwind of the upwind one."""
            after, before = (self._at(flux.carried, axis, at) for at in (face + 1 + cells, face - cells))
            return self._named(f"by_sign({backward}, {after}, {before})")

        upwind, sixth, third = upstream(0), self._number(1 / 6), self._number(1 / 3)
        value = f"{upwind} + {sixth} * ({upwind} - {upstream(1)}) + {third} * ({upstream(-1)} - {upwind})"
        if flux.limited:
            low, high = (
                self._named(f"{self._number(share)} * {upwind}") for share in (1 / FACE_LIMIT, FACE_LIMIT)
            )
            value = f"larger(smaller({low}, {high}), smaller(larger({low}, {high}), {value}))"
        return self._named(f"{backward} * ({value})")

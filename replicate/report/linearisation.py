"""The Jacobian and the matrix L(k) of waves, entry by entry, as formulas in the user's names."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import sympy

from replicate.model.model import Model
from replicate.model.names import resolve
from replicate.model.terms.operator import DIRECTION, LAMBDA, SIZE, Operator, Q, Trait

_FACTORED_OPERATIONS = 60  # factoring a longer term can take minutes

#: A row, a column, and the formula of an entry that is not zero.
Entry = tuple[str, str, str]


class WaveMatrix(NamedTuple):
    """The entries of L(k), and a `legend` for the symbols that are not the model's own."""

    legend: str
    entries: list[Entry]


def jacobian_entries(model: Model) -> list[Entry]:
    """The derivatives of the kinetics by each species, and by each average that the file names."""
    equations = model.equations
    uniform = {term.output: equations.uniform(term.output) for term in equations.held if not term.name}
    names = _names(model)
    entries = []
    for species, reaction in zip(model.species, equations.reactions, strict=True):
        terms = sympy.Add.make_args(reaction.xreplace(uniform))
        for variable in (*equations.state, *(term.output for term in equations.held if term.name)):
            if (entry := _tidied(term.diff(variable) for term in terms)) != 0:
                entries.append((species, names[variable].name, str(entry.xreplace(names))))
    return entries


def wave_entries(model: Model) -> WaveMatrix | None:
    """L(k) = Σ σ_c M_c on a uniform state. None where the Jacobian and each species' diffusion say it all."""
    equations, names = model.equations, _names(model)
    if equations.is_classical:
        return None
    taken = [symbol.name for symbol in names.values()]

    def unused(*wanted: str) -> sympy.Symbol:
        """The first of these names that is not the user's."""
        choices = itertools.chain(wanted, (f"{wanted[0]}_{index}" for index in itertools.count(1)))
        return sympy.Symbol(next(name for name in choices if not resolve(name, taken)), positive=True)

    k, rate, unit = unused("k", "q", "κ"), unused("λ", "σ", "s"), unused("i", "j", "ι")
    in_plane = not (equations.is_isotropic or equations.is_on_a_line)
    parts = [unused(f"{k}_{axis}") for axis in "xy"]
    direction = [part / k for part in parts] if in_plane else [1, 0]
    wave = {Q: k**2, LAMBDA: rate, **dict(zip(DIRECTION, direction, strict=True))}
    legend = [f"A small wave of wavenumber {k} on a uniform state grows at the eigenvalues {rate} of L({k})."]
    if in_plane:
        legend.append(f"Its wave vector is ({parts[0]}, {parts[1]}).")
    if Trait.DRIFT in equations.traits:
        legend.append(f"{unit} is the imaginary unit.")
    if Trait.DELAY in equations.traits:
        legend.append(f"With a delay, L itself depends on {rate}.")
    symbols: dict[Operator, sympy.Expr] = {}
    for term in equations.terms:
        if term.operator in symbols:
            continue
        if term.operator.trait == Trait.KERNEL:
            symbols[term.operator] = factor = unused(f"ψ_{term.name}")
            legend.append(f"{factor} is the Fourier transform of the kernel of {term.name}.")
        elif term.operator.trait == Trait.MEAN:
            symbols[term.operator] = factor = unused("δ_0")
            legend.append(f"{factor} is 1 for {k} = 0, and 0 for every other wave.")
        else:
            symbols[term.operator] = term.operator.symbol(2).xreplace(wave | {SIZE: term.operator.size})

    factors = [sympy.Mul(*(symbols[operator] for operator in chain)) for chain in equations.chains]
    couplings, entries = equations.symbolic_couplings(), []
    for row, column in itertools.product(range(len(model.species)), repeat=2):
        terms = [
            str((factor * _tidied(sympy.Add.make_args(coupling))).xreplace(names | {sympy.I: unit}))
            for factor, coupling in zip(factors, couplings[:, row, column], strict=True)
            if coupling != 0
        ]
        if terms:
            entries.append(
                (model.species[row], model.species[column], " + ".join(terms).replace("+ -", "- "))
            )
    return WaveMatrix(" ".join([*legend, "Its entries that are not zero:"]), entries)


def _names(model: Model) -> dict[sympy.Symbol, sympy.Symbol]:
    equations = model.equations
    declared = zip(equations.state + equations.parameters, model.species + model.parameter_names, strict=True)
    averages = [(term.output, term.name) for term in equations.held if term.name]
    return {symbol: sympy.Symbol(name) for symbol, name in (*declared, *averages)}


def _tidied(terms: Iterable[sympy.Expr]) -> sympy.Expr:
    return sympy.Add(*(t.factor() if sympy.count_ops(t) < _FACTORED_OPERATIONS else t for t in terms))

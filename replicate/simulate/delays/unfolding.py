"""A model with delays as a larger one without, which any lattice can step.

A gamma delay of mean τ and order m becomes m more species in a chain, w_j' = (w_(j−1) − w_j) m/τ. A fixed
delay becomes a species z with z' = 0, which is set to u(t − τ) before each stage. So a flux that remembers is
an ordinary flux of z. A delay of 0 is left out.
"""

import functools
from dataclasses import dataclass, replace

import numpy as np
import sympy

from replicate.model.equations import Equations, symbols
from replicate.model.model import Model
from replicate.model.terms.delay import Delay
from replicate.model.terms.gamma import Gamma
from replicate.model.terms.operator import Operator, Trait
from replicate.simulate.grid import Array


@dataclass(frozen=True)
class Unfolded:
    """The species of `model` are the user's, then the chains, then one for each of the fixed `delays`.

    `sources` gives the user's species that each derives from.
    """

    model: Model
    sources: tuple[str, ...]
    delays: tuple[float, ...]

    @property
    def integrated(self) -> int:
        """How many species obey a differential equation."""
        return len(self.sources) - len(self.delays)


def has_delays(model: Model) -> bool:
    return Trait.DELAY in model.equations.traits


def longest_delay(model: Model) -> float:
    """Among the fixed delays, for only they need a record of the past."""
    return max((size for each, size in model.sizes().items() if isinstance(each, Delay)), default=0.0)


def fastest_rate(model: Model, fields: Array) -> float:
    """A bound on the rates of the reactions and chains, in which u and u(t − τ) cannot cancel."""
    flat, equations = fields.reshape(len(fields), -1), model.equations
    cells = flat[:, np.concatenate([flat.argmin(axis=1), flat.argmax(axis=1)])]
    pointwise = [not any(each.order for each in chain) for chain in equations.chains]
    couplings = np.nan_to_num(equations.couplings(cells, model.values)[pointwise], posinf=0, neginf=0)
    roots = np.sqrt(np.abs(couplings).sum(axis=0))
    chains = [each.shape / size for each, size in model.sizes().items() if isinstance(each, Gamma) and size]
    return max([float((roots * roots.swapaxes(0, 1)).sum(axis=1).max()), *chains])


def unfolded(model: Model) -> Unfolded:
    sizes = model.sizes()
    vanishing = frozenset(each for each, size in sizes.items() if each.trait is Trait.DELAY and not size)
    equations, added, delays = _unfolded(model.equations, vanishing)
    sources = [*range(len(model.species)), *(source for source, _ in added)]
    larger = replace(
        model,
        # Models of the same text count as equal.
        text=f"{model.text}\n# unfolded",
        species=(*model.species, *(f"{model.species[source]} {words}" for source, words in added)),
        starts=(*model.starts, *(None for _ in added)),
        ranges=model.ranges[sources],
        equations=equations,
    )
    return Unfolded(larger, tuple(model.species[i] for i in sources), tuple(sizes[each] for each in delays))


@functools.lru_cache(maxsize=256)
def _unfolded(
    equations: Equations, vanishing: frozenset[Operator]
) -> tuple[Equations, list[tuple[int, str]], list[Operator]]:
    """The larger equations, the source and description of each added species, and the fixed delays."""
    lasting = [term for term in equations.held if term.operator not in vanishing]
    fixed = [term for term in lasting if isinstance(term.operator, Delay)]
    spatial = [term for term in lasting if term.operator.trait is not Trait.DELAY]
    links = sum(term.operator.shape for term in lasting if isinstance(term.operator, Gamma))
    own = len(equations.state)
    state = symbols("u", own + links + len(fixed))

    renamed = dict(zip((term.output for term in spatial), symbols("w", len(spatial)), strict=True))
    renamed |= zip((term.output for term in fixed), state[own + links :], strict=True)
    chains: list[sympy.Expr] = []
    added: list[tuple[int, str]] = []
    for term in equations.held:
        previous = term.argument.xreplace(renamed)
        if term.operator in vanishing:
            renamed[term.output] = previous
        elif isinstance(gamma := term.operator, Gamma):
            source = equations.state.index(equations.uniform(term.argument))
            for link in range(1, gamma.shape + 1):
                current = state[own + len(chains)]
                chains.append(gamma.shape / gamma.size * (previous - current))
                added.append((source, f"in link {link} of {gamma.shape} of {term.name or term.output}"))
                previous = current
            renamed[term.output] = previous
    added += [(equations.state.index(term.argument), f"at delay {i}") for i, term in enumerate(fixed, 1)]

    held = tuple(
        replace(
            term,
            output=renamed[term.output],
            argument=term.argument.xreplace(renamed),
            mobility=term.mobility.xreplace(renamed),
        )
        for term in spatial
    )
    zero = sympy.S.Zero
    reactions = (*(each.xreplace(renamed) for each in equations.reactions), *chains, *(zero for _ in fixed))
    diffusions = (*equations.diffusions, *(zero for _ in added))
    larger = Equations(state, equations.parameters, reactions, diffusions, held, equations.edges)
    return larger, added, [term.operator for term in fixed]

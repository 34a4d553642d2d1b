"""The methods of `Paper` that declare claims about simulations."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Unpack

from replicate.claims.claim import Context, Expectation, Outcome
from replicate.claims.printed.digits import Printed, Tolerance
from replicate.claims.register import F, Register
from replicate.claims.simulated.options import SimulatedOptions, common

if TYPE_CHECKING:
    from replicate.simulate.simulation import Run, Simulation


class SimulatedClaims(Register):
    """The simulator is imported only when a claim is checked, so that a paper loads quickly."""

    def pattern(
        self,
        source: str,
        *,
        printed: Printed,
        species: str | None = None,
        expect: Expectation = None,
        tolerance: Tolerance | None = None,
        **options: Unpack[SimulatedOptions],
    ) -> Callable[[F], F]:
        """The pattern that a simulation shows, as the classifier names it.

        A full run also tries a finer grid, a second scheme, other seeds, `published` and `variations`, and
        fails unless the result survives exactly those that are not listed in `fragile`.

        Args:
            source: Its place in the paper.
            printed: A pattern's name, a wider word (spots, stationary, moving, extinct, coexistence), names
                joined by " or ", or a dict such as `{"pattern": "stationary", "mode": 4}`. For `Stages`, give
                one for each stage.
            species: The species that hot and cold refer to. The default is the first that survives.
            expect: An `Erratum`, `NotReproduced` or `Unverifiable`, if the result on record is not agreement.
            tolerance: A `Tolerance` in place of one unit in the last printed digit.
            **options: `published` holds the paper's own domain, grid and scheme, as changes to the simulation
                or as a function that returns one. `variations` holds others by name. `fragile` maps the name
                of each that the result does not survive to the reason, or to (what it gives, the reason). The
                options of every claim apply too.

        Returns:
            A decorator for a function that returns a `Simulation` or `Stages`, not yet run.
        """

        def check(function: Callable[[], object], context: Context) -> Outcome:
            from replicate.claims.simulated.checks import check_pattern

            return check_pattern(function(), printed, expect, species, tolerance, options, context)

        return self._decorator("pattern", source, printed, expect, common(options), check)

    def simulated(
        self,
        source: str,
        *,
        printed: Printed,
        measure: Callable[["Run"], Any],
        expect: Expectation = None,
        tolerance: Tolerance | None = None,
        **options: Unpack[SimulatedOptions],
    ) -> Callable[[F], F]:
        """A value that is measured in a simulation, such as a period.

        Args:
            source: Its place in the paper.
            printed: The value as printed. For `Stages`, give one for each stage.
            measure: A function that takes the value from a `Run`, such as `period`.
            expect: An `Erratum`, `NotReproduced` or `Unverifiable`, if the result on record is not agreement.
            tolerance: A `Tolerance` in place of one unit in the last printed digit.
            **options: As for `pattern`.

        Returns:
            A decorator for a function that returns a `Simulation` or `Stages`, not yet run.
        """

        def check(function: Callable[[], object], context: Context) -> Outcome:
            from replicate.claims.simulated.checks import check_measured

            return check_measured(function(), printed, expect, measure, tolerance, options, context)

        return self._decorator("simulated", source, printed, expect, common(options), check)

    def ensemble(
        self,
        source: str,
        *,
        printed: Printed,
        seeds: int,
        among: str | None = None,
        state: Callable[["Run"], str | None] | None = None,
        expect: Expectation = None,
        **options: Unpack[SimulatedOptions],
    ) -> Callable[[F], F]:
        """The states that occur when a simulation is repeated with different noise.

        Args:
            source: Its place in the paper.
            printed: The least number of different states, or a tuple of those that must occur.
            seeds: How many seeds to run.
            among: Count only the runs that this describes, such as "stationary".
            state: A function that names the state of a `Run`, or gives None to leave it out. By default a
                state is a pattern with its mode.
            expect: An `Erratum`, `NotReproduced` or `Unverifiable`, if the result on record is not agreement.
            **options: As for `pattern`.

        Returns:
            A decorator for a function that returns a `Simulation`, not yet run.
        """

        def check(function: Callable[[], object], context: Context) -> Outcome:
            from replicate.claims.simulated.checks import check_ensemble

            return check_ensemble(function(), printed, expect, seeds, among, state, options, context)

        return self._decorator("ensemble", source, printed, expect, common(options), check)

    def run(self, simulation: "Simulation") -> "Run":
        """Run a simulation, or recall it, so that a figure and the claims in its file share one run.

        Args:
            simulation: The simulation, with the same settings as a claim's.

        Returns:
            Its `Run`.
        """
        from replicate.claims.simulated.run_cache import shared_run

        return shared_run(simulation).run

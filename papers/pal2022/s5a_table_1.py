"""Table 1 and the thresholds of Section 5.2: as printed, by the paper's formulas, and by the core."""

import functools
from dataclasses import replace

import numpy as np

from replicate import AmplitudeEquations, Erratum, Finding, Tolerance, amplitude_equations

from .findings import RESONANT_TERM, STRAY_FACTOR
from .paper import onset, paper

TABLE_1 = """
    sigma | d_T    | k_T   | f1    | g1     | m1     | m2      | h0     | tau0  | d3     | d4
    0.00  | 0.2715 | 0.871 | 0.757 | -0.654 | 6.035  | 121.566 | 3.050  | 3.536 | 0.2704 | 0.2462
    0.25  | 0.2665 | 0.879 | 0.757 | -0.654 | 7.892  | 123.659 | 2.981  | 3.536 | 0.2651 | 0.2419
    0.50  | 0.2521 | 0.906 | 0.756 | -0.654 | 14.398 | 130.878 | 2.712  | 3.529 | 0.2502 | 0.2303
    0.75  | 0.2310 | 0.953 | 0.753 | -0.657 | 27.485 | 144.896 | 2.099  | 3.498 | 0.2289 | 0.2162
    1.00  | 0.2076 | 1.028 | 0.745 | -0.667 | 49.105 | 166.414 | 0.927  | 3.410 | 0.2070 | 0.2042
    1.25  | 0.1881 | 1.122 | 0.728 | -0.686 | 74.819 | 189.901 | -0.670 | 3.260 | 0.1876 | 0.1860
    1.50  | 0.1758 | 1.208 | 0.707 | -0.707 | 95.247 | 208.345 | -2.071 | 3.110 | 0.1702 | 0.1523
"""
# At σ = 0 the two slips nearly cancel in d3, and the printed 0.2704 stands.
RECOMPUTED = """
    sigma | m1      | m2      | h0      | d3     | d4
    0.00  | 7.861   | 176.047 | 4.0362  |        | 0.2415
    0.25  | 10.352  | 176.500 | 3.9424  | 0.2649 | 0.2369
    0.50  | 18.888  | 178.288 | 3.5945  | 0.2497 | 0.2244
    0.75  | 36.472  | 182.600 | 2.7861  | 0.2279 | 0.2095
    1.00  | 65.860  | 190.532 | 1.2479  | 0.2063 | 0.2009
    1.25  | 102.697 | 201.544 | -0.9148 | 0.1865 | 0.1816
    1.50  | 134.680 | 213.229 | -2.9272 | 0.1429 | 0.0580
"""

TRUNCATION = "the cubic truncation"
BOTH_SLIPS = "The thresholds also inherit the term that m2 lacks."
# One wavenumber for each row, within 0.0002 of k_T, gives every printed digit of m1, m2, h0 and τ0.
INEXACT_K = "an error of 0.0002 in k_T moves it this far"


@functools.cache
def reduced(sigma: float) -> AmplitudeEquations:
    """The core's reduction. Its defaults are the paper's conventions."""
    return amplitude_equations(onset(sigma))


def by_formulas(sigma: float) -> AmplitudeEquations:
    """What the paper's formulas give, as Section 4's claims show: all but the resonant part of m2."""
    form = reduced(sigma)
    return replace(form, m2=form.m2 - form.m2_resonant)


def with_slips(sigma: float) -> AmplitudeEquations:
    """What the table holds: the paper's formulas, with h0 and m1 multiplied by f1."""
    form = by_formulas(sigma)
    f1, _ = null_vector(form)
    return replace(form, h0=f1 * form.h0, m1=f1 * form.m1)


def null_vector(form: AmplitudeEquations) -> list[float]:
    vector = np.array(list(form.vector.values()))
    return (vector / np.linalg.norm(vector)).tolist()


def row(form: AmplitudeEquations) -> dict[str, float]:
    """Every number that the paper derives from one set of coefficients."""
    f1, g1 = null_vector(form)
    found = {"d_T": form.threshold, "k_T": form.k, "f1": f1, "g1": g1}
    found |= {"m1": form.m1, "m2": form.m2, "h0": form.h0, "tau0": form.tau0}
    for j, name in {1: "hexagons-appear", 3: "stripes-stabilise", 4: "hexagons-destabilise"}.items():
        mu = form.transitions.get(name, np.nan)
        found |= {f"mu{j}": mu, f"d{j}": form.value(mu)}
    return found


def slipped_row(sigma: float) -> dict[str, float]:
    return row(with_slips(sigma))


def formula_row(sigma: float) -> dict[str, float]:
    return row(by_formulas(sigma))


def corrected(column: str, finding: Finding, within: float) -> Erratum:
    tolerance = Tolerance(within, reason=INEXACT_K)
    return Erratum(RECOMPUTED, columns=[column], finding=finding, slip=slipped_row, within=tolerance)


@paper.table(
    "Table 1",
    printed=TABLE_1,
    says="The paper tabulates its coefficients and thresholds for seven kernel widths.",
    beside={"what the paper's own formulas give, with η/κ restored in (14) and (15)": formula_row},
    expect=[
        corrected("m1", STRAY_FACTOR, within=0.12),
        corrected("h0", STRAY_FACTOR, within=0.007),
        corrected("m2", RESONANT_TERM, within=0.12),
        Erratum(
            RECOMPUTED,
            columns=["d3", "d4"],
            finding=STRAY_FACTOR,
            cause=BOTH_SLIPS,
            by=TRUNCATION,
            slip=slipped_row,
        ),
    ],
)
def table_1(sigma: float) -> dict[str, float]:
    """The coefficients of the amplitude equations, and their thresholds. The text quotes two of the rows."""
    return row(reduced(sigma))


@paper.claim(
    "Section 5.2",
    printed={"mu1": "-0.009", "d1": "0.274"},
    says="In the local model, hexagons appear at μ1 = −0.009, which is d1 = 0.274.",
    expect=Erratum(
        {"mu1": "-0.01131", "d1": "0.2746"},
        finding=STRAY_FACTOR,
        finds="They appear at μ1 = −0.0113, which is d1 = 0.2746.",
        cause=f"{BOTH_SLIPS} The full equations fold at μ = −0.010, between the two values.",
        by=TRUNCATION,
        slip=lambda: slipped_row(0),
    ),
)
def mu_1() -> dict[str, float]:
    """The fold of the hexagons."""
    return row(reduced(0))


@paper.claim(
    "Section 5.2",
    printed={"mu3": "0.004", "mu4": "0.093"},
    says="In the local model, stripes become stable at μ3 = 0.004, and hexagons unstable at μ4 = 0.093.",
    expect=Erratum(
        {"mu3": "0.0045", "mu4": "0.1104"},
        finding=STRAY_FACTOR,
        finds="μ3 = 0.0045, in which the two slips nearly cancel, and μ4 = 0.1104.",
        cause=BOTH_SLIPS,
        by=TRUNCATION,
        slip=lambda: slipped_row(0),
    ),
)
def mu_4() -> dict[str, float]:
    """The ends of the bistable interval."""
    return row(reduced(0))

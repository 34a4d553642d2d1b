"""The distinct mistakes. Each claim that shows one names it."""

from .paper import paper

INVERTED_TRACE = paper.finding(
    "trace-condition-inverted",
    "Theorems 3 to 5 compare α with κv/η, but the trace vanishes at α = η/(κv), so Theorem 3 calls some "
    "unstable states stable.",
    grade="conclusion",
    cause="The paper's trace, (αv − η/κ)u, is right. Solved for α, it has the fraction the other way up.",
)
WIDE_KERNEL = paper.finding(
    "trace-with-wide-kernel",
    "The trace T(k) need not stay negative: with a kernel wider than any that the paper simulates, "
    "oscillating waves can grow.",
    grade="conclusion",
    cause="The kernel weakens the prey's self-limitation at k > 0, so T(k) can exceed tr J.",
)
INTERVAL_WIDENS = paper.finding(
    "bistable-interval-widens",
    "The interval in which spots and stripes are both stable does not keep narrowing as σ grows: it widens "
    "again by σ = 1.5, as Table 1 itself shows.",
    grade="conclusion",
    cause="Its width has the factor h0², and h0 passes through zero at σ = 1.148.",
)

STRAY_FACTOR = paper.finding(
    "stray-factor-f1",
    "In Table 1, m1 and h0 are about a quarter smaller than the paper's own formulas give, and the "
    "thresholds derived from them move too.",
    grade="number",
    cause="The printed m1 and h0 are f1 times what (34) gives, as if one division by f1 were left out.",
)
RESONANT_TERM = paper.finding(
    "m2-lacks-resonant-term",
    "The formula for the cubic coefficient m2 lacks a term: with it, m2 in the local model is 176.0, where "
    "Table 1 has 121.6.",
    grade="number",
    cause="(29b) takes the second-order term at k_T along (f1, g1), but (21) also needs a particular "
    "solution there.",
)
LOST_FACTOR = paper.finding(
    "threshold-lacks-eta-over-kappa",
    "Equations (14) and (15) for the Turing threshold lack a factor η/κ, though the values of d_T and k_T in "
    "Table 1 are right.",
    grade="number",
    cause="The competition term loses the factor η/κ that it has in (10) and (11).",
)
FOLD_LETTER = paper.finding(
    "fold-threshold-v-for-u",
    "In our copy, the saddle-node threshold of Theorem 2 has v³ in place of u³.",
    grade="number",
    cause="One letter differs. Theorem 5 gives the same condition with u³.",
    doubt="our transcription",
)

HOT_AND_COLD = paper.finding(
    "hot-and-cold-swapped",
    "The words for hot and cold spots are exchanged in the account of σ = 0.5 and in the conclusions.",
    grade="cosmetic",
    cause="A slip of wording: Section 5.2 and the signs of h0 in Table 1 agree with what we find.",
)
TWO_STATES = paper.finding(
    "two-states-need-the-fold",
    "Section 3 gives two coexistence states for κ < 1, without adding that there are none before the fold.",
    grade="cosmetic",
    cause="The condition η > η_SN is left out here. Section 5.1 has it.",
)
NOT_DEGENERATE = paper.finding(
    "transcritical-called-degenerate",
    "The proof of Theorem 1 calls the transcritical bifurcation degenerate, but it is an ordinary one unless "
    "αη = 1.",
    grade="cosmetic",
    cause="wᵀDF_κ z vanishes only because it holds E1 fixed, though E1 moves with κ.",
)
NOT_BISTABLE = paper.finding(
    "hexagon-range-called-bistable",
    "Section 5.2 once calls the range (d3, d2) bistable, though only hexagons are stable there.",
    grade="cosmetic",
    cause="A slip of wording, as the rest of that sentence shows.",
)

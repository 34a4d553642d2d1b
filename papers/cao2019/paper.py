"""A predator that competes with its own kind and is given additional food, on the interval (0, lπ)."""

from replicate import Paper

paper = Paper(
    "cao2019",
    title="Interactions of Turing and Hopf bifurcations in an additional food provided diffusive "
    "predator-prey model",
    authors="Cao, Jiang",
    citation="J. Appl. Anal. Comput. 9(4), 1277-1304 (2019)",
    doi="10.11948/2156-907X.20180224",
    version="published",
)
# Section 4, where l = 1. The control parameters are d2 and r; the equilibria depend on neither.
base = paper.model.at(K=50, eta=1, beta=0.8, gamma=0.4, xi=0.3, d=0.2, g=0.01, d1=0.01)

paper.note(
    "Equation (1.2)", "The prey's growth term lacks its factor x. This may be a slip of our transcription."
)
paper.note("Section 1", "g is called competition between species. It is competition among the predators.")
paper.note(
    "Section 2",
    "By their definitions η depends on r, and η, β and γ on ξ. The paper's numbers hold all three fixed "
    "while r or ξ varies, so they describe (2.1) and not (1.3) at fixed a, c, h and θ.",
)
paper.note("Section 5", "The second author of [11], Poria, is misspelt.")

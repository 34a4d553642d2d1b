"""Lin, Ruiz-Baier and Tian: Turing patterns that cross-diffusion drives in the Brusselator."""

from replicate import Dispersion, Equilibrium, Model, Paper, dispersion, equilibria

paper = Paper(
    "lin2014",
    title="Finite volume element approximation of an inhomogeneous Brusselator model with cross-diffusion",
    authors="Lin, Ruiz-Baier, Tian",
    citation="J. Comput. Phys. 256, 806-823 (2014)",
    doi="10.1016/j.jcp.2013.09.009",
    version="published",
)

base = paper.model.at(alpha=6, beta=1, D11=0.4, D22=2, D21=0.02)
THRESHOLD = 22.2665


def state(model: Model) -> Equilibrium:
    return equilibria(model).positive.only()


def waves(model: Model) -> Dispersion:
    return dispersion(state(model))


paper.note(
    "Sections 3 and 4.1, Tables 1 to 3",
    "The finite volume element method, its errors and its speed are about the authors' own code. They are "
    "not claims on the model, and are not checked.",
)
paper.note(
    "Sections 4.2 to 4.4",
    "The lower halves of Figures 6 to 8 show a large cube whose side is not printed, and are not redrawn. "
    "The same values of D12 are checked in a cube for Figure 10.",
)

"""The linearisation at a coexistence state and its thresholds, in the paper's symbols.

The paper's mode k is written n, i or j here. In a statement k is the wavenumber, which is n/l for mode n.
"""

from replicate import Equilibrium, quantities

H1 = "(eta*d + g - eta*gamma*xi)*(gamma*(K + xi) - d*(1 + K*beta)) > 0"
# What most of the theorems assume.
ACTIVATED = [H1, "Theta > 0", "alpha1 > 0"]

# The core's Jacobian, read as [[r α1, −r β1], [α2, −β2]].
ENTRIES = {"alpha1": "J11/r", "beta1": "-J12/r", "alpha2": "J21", "beta2": "-J22"}
SYMBOLS = ENTRIES | {"Theta": "alpha2*beta1 - alpha1*beta2"}
# The same by (2.3). A formula in these tests the kinetics too, and not only the algebra of a 2 × 2 matrix.
CLOSED_FORMS = SYMBOLS | {
    "alpha1": "u*(eta*beta*v/(1 + beta*u)^2 - 1/K)",
    "beta1": "eta*u/(1 + beta*u)",
    "alpha2": "gamma*v*(1 - beta*xi)/(1 + beta*u)^2",
    "beta2": "g*v",
}

# The determinant of a mode is positive at d2 = 0, and linear in d2. So on the Hopf line, the mode has a
# Turing-Hopf point exactly if its determinant falls.
MEETS_HOPF_LINE = "diff(determinant_k, d2) < 0"


def symbols(state: Equilibrium) -> dict[str, float]:
    """The parameters, the state, and the values of `SYMBOLS`."""
    q = quantities(state)
    named = {"alpha1": q["J11"] / q["r"], "beta1": -q["J12"] / q["r"], "alpha2": q["J21"], "beta2": -q["J22"]}
    return q | named | {"Theta": q["determinant"] / q["r"]}


def mode(n: str) -> str:
    """That the wave is mode n."""
    return f"k^2 = {n}^2/l^2"


def neutral(n: str) -> str:
    """That mode n has a zero eigenvalue, by the core."""
    return f"(for some k: {mode(n)} and determinant_k = 0)"


def crossing_r(beta2: str = "beta2") -> str:
    """r_ij*, with this factor under the root."""
    root = f"sqrt(Theta^2*(i^2 + j^2)^2 + 4*{beta2}*i^2*j^2*alpha1*Theta)"
    return f"(d1*Theta*(i^2 + j^2) + d1*{root})/(2*alpha1*Theta*l^2)"


def crossing_d2(r: str) -> str:
    """d_ij*, from r_ij*."""
    return f"(Theta*{r} + beta2*d1*i^2/l^2)/(i^2/l^2*(alpha1*{r} - d1*i^2/l^2))"


def turing_hopf_d2(n: str) -> str:
    """d_n* of (2.9)."""
    m = f"{n}^2/l^2"
    return f"beta2*(Theta + alpha1*d1*{m})/(alpha1*(beta2 - d1*{m})*{m})"

"""What identifies a computation, so that stored results are reused only for the same one."""

import hashlib
import importlib.metadata
import json
import platform
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

import replicate
from replicate.model.cache import digest
from replicate.model.model import Model
from replicate.simulate.delays.past import Past

if TYPE_CHECKING:
    from replicate.simulate.simulation import Simulation


def equations_digest(model: Model) -> str:
    """The same for models that differ only in title, comments, layout and parameter values."""
    return digest(model.species, model.parameter_names, sympy.srepr(model.equations.identity))


def starts_digest(model: Model) -> str:
    return digest(sympy.srepr(model.starts))


def array_digest(array: ArrayLike) -> str:
    return hashlib.sha256(np.ascontiguousarray(array, dtype="<f8").data).hexdigest()[:32]


def inputs(simulation: "Simulation") -> dict[str, Any]:
    """All that a run's result depends on, as plain data."""
    past = {"past": simulation.initial.digest()} if isinstance(simulation.initial, Past) else {}
    if simulation.history and None in simulation.history.values():
        past = {"past": starts_digest(simulation.model)}
    return {
        "equations": equations_digest(simulation.model),
        "parameters": simulation.model.parameters,
        "settings": json.loads(json.dumps(simulation.settings())),
        "start": array_digest(simulation.start()),
        **past,
    }


def differences(stored: dict[str, Any], wanted: dict[str, Any]) -> str:
    """How one result of `inputs` differs from another, in words; empty if it does not."""
    if stored.get("equations") != wanted["equations"]:
        return "other equations"
    changed = [
        f"{name} = {stored[group].get(name)}, not {wanted[group].get(name)}"
        for group in ("parameters", "settings")
        for name in wanted[group] | stored[group]
        if stored[group].get(name) != wanted[group].get(name)
    ]
    return "; ".join(changed) or ("" if stored == wanted else "another initial state")


def versions() -> dict[str, str]:
    """The software that a result's last digits can depend on."""
    libraries = {name: importlib.metadata.version(name) for name in ("numpy", "scipy", "numba", "sympy")}
    return {"replicate": replicate.__version__, "python": platform.python_version(), **libraries}

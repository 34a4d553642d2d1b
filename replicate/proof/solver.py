"""Questions to the SMT solver Z3, which decides conditions on the signs of polynomials over the reals."""

import atexit
import contextlib
import importlib.util
import json
import os
import queue
import re
import subprocess
import sys
import threading
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

from replicate.errors import ComputationError
from replicate.proof import logic
from replicate.proof.effort import UndecidedError
from replicate.proof.factors import Factor
from replicate.proof.logic import And, Formula, Never, Or, Ring, Sign

#: A value for each variable, by its number. An irrational one is given to 80 places.
Point: TypeAlias = dict[int, Fraction]

_RELATIONS = {
    logic.NEGATIVE: "<",
    logic.NONPOSITIVE: "<=",
    logic.ZERO: "=",
    logic.NONZERO: "distinct",
    logic.NONNEGATIVE: ">=",
    logic.POSITIVE: ">",
}
# Of the whole time limit, for one question. Z3 does not count all of its work.
_SHARE = 0.25


def solve(ring: Ring, formula: Formula, work: int, orders: int) -> Point | None:
    """A point that meets the formula, or None if none does. Each of `orders` tries gets so much work."""
    free = sorted(logic.variables(formula))
    declared = "".join(f"(declare-const x{index} Real)" for index in free)
    text = f"{declared}(assert (and {_domain(ring, free)} {_written(ring, formula)}))"
    tactic = "nlqsat" if any(isinstance(node, Never) for node in logic.nodes(formula)) else "qfnra-nlsat"
    for seed in range(orders):
        options = {"shuffle_vars": True, "seed": seed} if seed else {}
        seconds = min(ring.effort.check(), _SHARE * ring.effort.seconds)
        verdict, values = _process().ask([text, tactic, options, work], seconds)
        ring.effort.was_late |= verdict == "late"
        if verdict == "unsat":
            return None
        if verdict == "sat":
            return {index: Fraction(values.get(f"x{index}", 1)) for index in free}
    ring.effort.check()
    raise UndecidedError("the solver reached its limit of work")


def _domain(ring: Ring, indices: list[int] | tuple[int, ...]) -> str:
    signed = (index for index in indices if ring.signs[index] != logic.REAL)
    return " ".join(["true", *(f"({_RELATIONS[ring.signs[index]]} x{index} 0.0)" for index in signed)])


def _written(ring: Ring, formula: Formula) -> str:
    match formula:
        case Sign(factors, allowed):
            return f"({_RELATIONS[allowed]} (* 1.0 {' '.join(map(_polynomial, factors))}) 0.0)"
        case And(parts) | Or(parts):
            word = "and" if isinstance(formula, And) else "or"
            return f"({word} {' '.join(_written(ring, part) for part in parts)})"
        case Never(bound, body):
            names = " ".join(f"(x{index} Real)" for index in bound)
            return f"(forall ({names}) (not (and {_domain(ring, bound)} {_written(ring, body)})))"
    return str(formula).lower()


def _polynomial(factor: Factor) -> str:
    terms = []
    for powers, coefficient in factor.polynomial.terms():
        number = re.sub(r"^-(.*)", r"(- \1)", f"{coefficient.p}.0")
        product = "".join(f" x{index}" * int(powers[index]) for index in factor.degrees)
        terms.append(f"(* (/ {number} {coefficient.q}.0) 1.0{product})")
    return f"(+ 0.0 {' '.join(terms)})"


class _Process:
    """A running `z3_process`."""

    def __init__(self) -> None:
        if importlib.util.find_spec("z3") is None:
            raise ComputationError("a proof needs the package z3-solver. Install it with pip.")
        self.owner = os.getpid()
        self.child = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("z3_process.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            text=True,
        )
        self._answers: queue.SimpleQueue[str] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        atexit.register(self.stop)

    def _listen(self) -> None:
        assert self.child.stdout
        with self.child.stdout as lines:
            for line in lines:
                self._answers.put(line)
        self._answers.put("")

    def ask(self, question: Any, seconds: float) -> tuple[str, dict[str, str]]:
        assert self.child.stdin
        answer = ""
        try:
            with contextlib.suppress(OSError):
                print(json.dumps(question), file=self.child.stdin, flush=True)
            answer = self._answers.get(timeout=min(seconds, threading.TIMEOUT_MAX))
        except queue.Empty:
            return "late", {}
        finally:
            # Whatever cut the wait short, a late answer must not be taken for the next one.
            if not answer:
                self.stop()
        if not answer:
            raise UndecidedError("the solver's process ended without an answer")
        return json.loads(answer)

    def stop(self) -> None:
        atexit.unregister(self.stop)
        if self.owner == os.getpid():
            self.child.kill()
            self.child.wait()
            with contextlib.suppress(OSError):
                assert self.child.stdin
                self.child.stdin.close()


_running = threading.local()


def _process() -> _Process:
    """This thread's own."""
    process: _Process | None = getattr(_running, "process", None)
    if process is None or process.owner != os.getpid() or process.child.poll() is not None:
        process = _running.process = _Process()
    return process

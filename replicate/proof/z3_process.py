"""A program that answers questions in SMT-LIB, one to a line, each in a fresh context of Z3.

Z3 can overrun its own limits by minutes, and only a process can be stopped for certain. This one imports
nothing of the package, so that it starts quickly.
"""

import json
import os
import queue
import sys
import threading

_MEGABYTES = 2000
_DIGITS = 80


def main() -> None:
    import z3

    questions: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            questions.put(line)
        os._exit(0)  # The parent is gone, perhaps while Z3 is busy.

    def number(value: z3.ExprRef) -> str:
        return str((value.approx(_DIGITS) if z3.is_algebraic_value(value) else value).as_fraction())

    threading.Thread(target=listen, daemon=True).start()
    z3.set_param("memory_max_size", _MEGABYTES)
    while True:
        text, tactic, options, work = json.loads(questions.get())
        context = z3.Context()
        try:
            solver = z3.With(z3.Tactic(tactic, context), **options).solver()
            solver.set("rlimit", work)
            solver.from_string(text)
            verdict = str(solver.check())
            model = solver.model() if verdict == "sat" else ()
            values = {each.name(): number(model[each]) for each in model if not each.arity()}
        except z3.Z3Exception:
            verdict, values = "unknown", {}
        print(json.dumps([verdict, values]), flush=True)


if __name__ == "__main__":
    main()

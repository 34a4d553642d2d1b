"""Claims that are figures: each is regenerated, and compared with its golden."""

from replicate.claims.claim import Context, Outcome
from replicate.claims.printed.wording import first_few
from replicate.errors import InputError
from replicate.figures.figure import Figure
from replicate.figures.golden.store import compare
from replicate.figures.panel import Panel

_MOST_LISTED = 4


def check_figure(name: str, figure: object, context: Context) -> Outcome:
    """Compare what a figure's function returned with the golden `name`, or bring that golden up to date."""
    if isinstance(figure, Panel):
        figure = Figure(figure)
    if not isinstance(figure, Figure):
        raise InputError(
            f"a figure's function must return a Figure or a Panel, not {type(figure).__name__}. "
            "plot(result) makes one from a result."
        )
    found = compare(figure, context.golden, name, update=context.update_goldens)
    moved, further = first_few(found.changes, _MOST_LISTED), list(found.changes[_MOST_LISTED:])
    summary, failure = {
        "matches": ("matches its golden", ""),
        "created": ("golden created", ""),
        "updated": (f"golden updated: {moved}", ""),
        "missing": ("has no golden", f"{moved}. Look at the figure, then run with --update-goldens"),
        "differs": ("differs from its golden", f"{moved}. If that is intended, run with --update-goldens"),
    }[found.status]
    tolerance = f"data to {100 * max(panel.tolerance for panel in figure.panels):g}% of the axes"
    return Outcome(
        computed=found.status,
        matches=found.passed,
        summary=summary,
        tolerance=f"{tolerance}; noisy data by class and statistics" if found.noisy else tolerance,
        evidence={"further changes": further} if further else {},
        failure=failure,
        image=found.image,
        attachments=found.pictures,
    )

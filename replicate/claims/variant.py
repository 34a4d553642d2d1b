"""A paper read with a changed model, for `--set` and the audit."""

from contextvars import ContextVar
from dataclasses import dataclass, replace

from replicate.model.model import Adjustment, Model
from replicate.model.names import resolve
from replicate.model.reading.files import parse_model


@dataclass(frozen=True)
class Variant:
    """Changes to parameters wherever the paper fixes them, and a model text in place of the paper's."""

    adjustments: tuple[Adjustment, ...] = ()
    text: str | None = None

    def apply(self, model: Model) -> Model:
        """The changed model. An adjustment to a parameter that it does not have is left out."""
        if self.text is not None:
            model = parse_model(self.text)
        named = [(resolve(change.parameter, model.parameter_names), change) for change in self.adjustments]
        return model.adjusted(*(replace(change, parameter=name) for name, change in named if name))


AS_PUBLISHED = Variant()

# A paper builds its model while its module is imported, so the loader has no other way to pass this in.
loading_variant: ContextVar[Variant] = ContextVar("loading_variant", default=AS_PUBLISHED)

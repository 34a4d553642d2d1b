# The public API. Everything that is not listed here may change between releases.
from .errors import ComputationError as ComputationError
from .errors import InputError as InputError
from .errors import ReplicateError as ReplicateError
from .model.files import load_model as load_model
from .model.files import parse_model as parse_model
from .model.model import Model as Model

__version__: str

# The public API. Everything that is not listed here may change between releases.
from .dynamics.dispersion import Dispersion as Dispersion
from .dynamics.dispersion import dispersion as dispersion
from .dynamics.equilibria import Equilibria as Equilibria
from .dynamics.equilibria import Equilibrium as Equilibrium
from .dynamics.equilibria import coexistence as coexistence
from .dynamics.equilibria import equilibria as equilibria
from .dynamics.normal_forms.hexagons import AmplitudeEquations as AmplitudeEquations
from .dynamics.normal_forms.hexagons import amplitude_equations as amplitude_equations
from .dynamics.normal_forms.stuart_landau import StuartLandau as StuartLandau
from .dynamics.normal_forms.stuart_landau import stuart_landau as stuart_landau
from .dynamics.normal_forms.turing_hopf import TuringHopf as TuringHopf
from .dynamics.normal_forms.turing_hopf import turing_hopf as turing_hopf
from .errors import ComputationError as ComputationError
from .errors import InputError as InputError
from .errors import ReplicateError as ReplicateError
from .figures.figure import Figure as Figure
from .figures.panel import Panel as Panel
from .figures.plot import plot as plot
from .measure.classification import Classification as Classification
from .measure.classifier import classify as classify
from .measure.lyapunov import LyapunovExponent as LyapunovExponent
from .measure.lyapunov import lyapunov_exponent as lyapunov_exponent
from .measure.observables import mode_amplitudes as mode_amplitudes
from .measure.observables import period as period
from .measure.observables import spot_count as spot_count
from .measure.observables import wavelength as wavelength
from .measure.settled import settled as settled
from .model.files import load_model as load_model
from .model.files import parse_model as parse_model
from .model.model import Model as Model

__version__: str

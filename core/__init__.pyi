from .errors import HxlabError as HxlabError
from .errors import InputError as InputError
from .problem import Constraint as Constraint
from .variables import Choice as Choice
from .variables import Integer as Integer
from .variables import Real as Real

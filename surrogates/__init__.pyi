from .regressor import LMRegressor as LMRegressor
from .surrogate import Surrogate as Surrogate

from .pytorch.optimiser import LevenbergMarquardt as LevenbergMarquardt
from .regressor import LMRegressor as LMRegressor
from .surrogate import Surrogate as Surrogate

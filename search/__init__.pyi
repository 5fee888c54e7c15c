from .choosing import by_weights as by_weights
from .choosing import cheapest_meeting as cheapest_meeting
from .choosing import knee as knee
from .function import optimise as optimise

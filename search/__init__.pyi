from .function import optimise as optimise

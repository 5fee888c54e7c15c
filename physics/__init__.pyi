from .declarations import Batch as Batch
from .declarations import Evaluation as Evaluation
from .declarations import Input as Input
from .declarations import Output as Output
from .exchanger import Exchanger as Exchanger
from .registry import register_exchanger as register_exchanger

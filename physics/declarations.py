"""What an exchanger of the user's own is written with, so that one import from `hxlab.physics` is enough."""

from hxlab.core.batch import Batch, Evaluation
from hxlab.core.drawings import Box, Circle, Drawing
from hxlab.core.quantities import Input, Output

__all__ = ["Batch", "Box", "Circle", "Drawing", "Evaluation", "Input", "Output"]

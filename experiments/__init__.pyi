from .ablation.ablate import ablate as ablate
from .noise.study import study_noise as study_noise
from .reproduction import reproduce as reproduce

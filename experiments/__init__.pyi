from .ablation.ablate import ablate as ablate
from .ablation.findings import Ablation as Ablation
from .chain.run import PipelineResult as PipelineResult
from .chain.run import run_pipeline as run_pipeline
from .noise.study import NoiseStudy as NoiseStudy
from .noise.study import study_noise as study_noise
from .reproduction import Reproduction as Reproduction
from .reproduction import reproduce as reproduce

from .ablation.ablate import ablate as ablate
from .ablation.findings import Ablation as Ablation
from .noise.study import NoiseStudy as NoiseStudy
from .noise.study import study_noise as study_noise
from .pipeline import PipelineResult as PipelineResult
from .pipeline import run_pipeline as run_pipeline
from .reproduction import Reproduction as Reproduction
from .reproduction import reproduce as reproduce

"""Input ablation, input noise and the reproduced papers."""

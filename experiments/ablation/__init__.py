"""Input ablation: which inputs does each target need?"""

"""MLflow tracking that can fail without harming a result."""

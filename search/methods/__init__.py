"""The search methods. Each proposes designs and is told their results."""

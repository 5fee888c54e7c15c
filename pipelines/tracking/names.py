"""Names that MLflow accepts, for columns that users named freely."""

import hashlib
import posixpath
import re

_LONGEST = 240


def safe_name(name: str) -> str:
    """`name` itself if MLflow takes it. Otherwise a cleaned form, whose end keeps "dP (kPa)" and "dP [kPa]" apart."""
    cleaned = re.sub(r"[^\w\-. /]+", "_", name)
    # MLflow's file stores use names as paths, so it rejects any that a path would rewrite.
    if posixpath.normpath(cleaned) != cleaned or cleaned.startswith(("/", "..")) or cleaned == ".":
        cleaned = re.sub(r"[./]", "_", cleaned)
    if cleaned == name and 0 < len(name) <= _LONGEST:
        return name
    return f"{cleaned[:_LONGEST].replace(' _', '_').rstrip('_ /.')}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"

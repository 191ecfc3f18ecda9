"""Telling whether training is installed, without loading it."""

from importlib.util import find_spec

from asv_twin.core.errors import InputError


def require_training() -> None:
    """Raise an error that says what to install, unless it is there."""
    if missing := [name for name in ("stable_baselines3", "torch") if find_spec(name) is None]:
        raise InputError(
            f'training needs {" and ".join(missing)}: run pip install ".[train]" in the project\'s '
            "folder. The CPU build of torch is enough."
        )

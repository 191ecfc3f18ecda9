"""Finding a YAML file that the user names by its path, or that ships under `config/`."""

from pathlib import Path

from asv_twin.core.errors import InputError, suggest
from asv_twin.core.resources import share_folder


def shipped(folder: str = "") -> dict[str, Path]:
    """The YAML files in one folder of `config/`, by name."""
    paths = (share_folder() / "config" / folder).glob("*.yaml")
    return {path.stem: path for path in sorted(paths)}


def find_file(name: str | Path, known: dict[str, Path], what: str) -> Path:
    """The file of that path, or else the known one of that name. `what` is its kind, for errors."""
    path = Path(name)
    if path.is_file():
        return path
    if str(name).lower() in known:
        return known[str(name).lower()]
    hint = "" if path.suffix else suggest(str(name), known)
    raise InputError(f"'{name}' is not a file or a {what} ({', '.join(known)}). {hint}")

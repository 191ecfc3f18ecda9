"""A training's folder: the policy, the checkpoint that resumes it, and the summary."""

import json
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from statistics import fmean
from typing import Any

import torch

from asv_twin.core.errors import InputError
from asv_twin.core.validation import merge
from asv_twin.evaluation.training.trainer import Episode, Trainer
from asv_twin.guidance.policy.file import VERSION, check_vessel
from asv_twin.pipeline.config import Layer, build_settings
from asv_twin.vessel.description import Vessel

POLICY, CHECKPOINT, SUMMARY = "policy.json", "checkpoint.pt", "summary.json"
MAX_CHECKPOINT_BYTES = 256 << 20

RECENT = 100
"""The summary's `recent` figures are means over this many of the last episodes."""


def start(folder: Path, settings: Layer, rollout: int) -> Trainer:
    """A new training, in a folder that holds none."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out {folder} is a file, not a folder")
    if (folder / CHECKPOINT).exists() or (folder / POLICY).exists():
        raise InputError(f"{folder} holds a training: add --resume to go on, or change --out")
    return Trainer(settings, rollout)


def resume(folder: Path, settings: Layer, rollout: int) -> tuple[Trainer, tuple[str, ...]]:
    """The training in a folder, and the commands so far. `settings` override those that it had."""
    path = folder / CHECKPOINT
    if not path.is_file():
        raise InputError(f"there is nothing to resume: {path} doesn't exist")
    if path.stat().st_size > MAX_CHECKPOINT_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_CHECKPOINT_BYTES >> 20} MiB")
    try:
        saved = torch.load(path, weights_only=True)
        version, before = saved["version"], json.loads(saved["settings"])
        vessel, commands = Vessel.model_validate_json(saved["vessel"]), tuple(saved["commands"])
    except Exception as error:  # torch raises many kinds for a damaged file
        raise InputError(f"{path} is damaged or no checkpoint ({type(error).__name__})") from None
    if version != VERSION:
        raise InputError(
            f"{path} is of policy version {version}, and this release trains {VERSION}"
        )
    trainer = Trainer(merge(before, settings), rollout)
    check_vessel(vessel, trainer.vessel, f"the policy in {folder}")
    trainer.restore(saved["state"])
    return trainer, commands


def save(folder: Path, trainer: Trainer, commands: tuple[str, ...]) -> dict[str, Any]:
    """Write all three files, each whole or not at all, and return the summary."""
    checkpoint = {
        "version": VERSION,
        "settings": json.dumps(trainer.settings),
        "vessel": trainer.vessel.model_dump_json(),
        "commands": commands,
        "state": trainer.state(),
    }
    torch.save(checkpoint, packed := BytesIO())
    summary = {
        "commands": commands,
        "seed": trainer.seed,
        "safety_filter": build_settings(trainer.settings).safety.enabled,
        "steps": trainer.steps,
        **_tally(trainer.episodes),
    }
    folder.mkdir(parents=True, exist_ok=True)
    _replace(folder / CHECKPOINT, packed.getvalue())
    _replace(folder / POLICY, f"{trainer.policy(commands).model_dump_json()}\n".encode())
    _replace(folder / SUMMARY, f"{json.dumps(summary, indent=2)}\n".encode())
    return summary


def _tally(episodes: Sequence[Episode]) -> dict[str, Any]:
    names = ("reward", "arrived", "collided", "intervention_share") if episodes else ()
    recent = {name: fmean(getattr(each, name) for each in episodes[-RECENT:]) for name in names}
    return {
        "episodes": len(episodes),
        "collisions": sum(episode.collided for episode in episodes),
        "arrivals": sum(episode.arrived for episode in episodes),
        "recent": recent,
    }


def _replace(path: Path, content: bytes) -> None:
    partial = path.with_suffix(".partial")
    partial.write_bytes(content)
    partial.replace(path)

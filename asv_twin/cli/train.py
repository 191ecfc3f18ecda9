"""`asv-twin train`. It loads torch only when it runs."""

import json
import shlex
from pathlib import Path
from typing import Annotated

import typer

from asv_twin.cli.options import Config, Out, Seed, Set, user_layer
from asv_twin.cli.progress import progress
from asv_twin.core.validation import flatten
from asv_twin.evaluation.training.extra import require_training
from asv_twin.pipeline.config import Layer, build_settings

MAX_STEPS = 10_000_000


def command(
    out: Out = Path("out/train"),
    steps: Annotated[
        int, typer.Option(min=1, max=MAX_STEPS, help="Decisions to train on, in this run.")
    ] = 20_480,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on from the checkpoint in --out.")
    ] = False,
    config: Config = None,
    assignments: Set = None,
    seed: Seed = None,
) -> None:
    """Train a guidance policy by PPO. --set safety.enabled=false takes the filter out."""
    layer = user_layer(config, assignments, seed)
    build_settings(layer)
    require_training()
    from asv_twin.evaluation.training import folder

    if resume:
        trainer, commands = folder.resume(out, layer, steps)
    else:
        trainer, commands = folder.start(out, layer, steps), ()
    out.mkdir(parents=True, exist_ok=True)
    first = trainer.steps
    with progress("train", lambda: min(1.0, (trainer.steps - first) / steps)) as interrupted:
        while True:
            trainer.learn(interrupted.is_set)
            so_far = _spelt_out(min(steps, trainer.steps - first), trainer.seed, layer, resume)
            summary = folder.save(out, trainer, (*commands, so_far))
            if interrupted.is_set() or trainer.steps >= first + steps:
                break
    counts = ("steps", "episodes", "arrivals", "collisions")
    print(", ".join(f"{summary[name]} {name}" for name in counts) + ".")
    print(f"Sail it with --set guidance=policy --set policy.file={out / folder.POLICY}")
    if interrupted.is_set():
        print("It was stopped by Ctrl-C. The checkpoint is kept, and --resume goes on from it.")
        raise typer.Exit(130)


def _spelt_out(steps: int, seed: int, layer: Layer, resume: bool) -> str:
    """The command that trains this far, with what --config files held written out."""
    words = ["asv-twin", "train", "--steps", str(steps), "--seed", str(seed)]
    for key, value in flatten(layer):
        if key != "seed":
            words += ["--set", f"{key}={value if isinstance(value, str) else json.dumps(value)}"]
    return shlex.join(words + ["--resume"] * resume)

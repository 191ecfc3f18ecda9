"""`asv-twin experiment`: a Monte Carlo study."""

from collections.abc import Mapping
from math import isclose
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from rich.console import Console
from rich.table import Column, Table

from asv_twin.cli.options import Config, Out, Seed, Set, user_layer
from asv_twin.cli.progress import INTERRUPTED, progress
from asv_twin.core.validation import declared_fields, validate
from asv_twin.evaluation.experiments.registry import MODULES, load_experiment
from asv_twin.evaluation.experiments.sweep import sweep_points
from asv_twin.pipeline.settings import Settings

MAX_RUNS = 100_000


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help=", ".join(MODULES) + ".")],
    runs: Annotated[
        int | None, typer.Option(min=1, max=MAX_RUNS, help="Trials; each study has a default.")
    ] = None,
    out: Out = Path("results"),
    config: Config = None,
    assignments: Set = None,
    seed: Seed = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, help="Processes; one a core by default.")
    ] = None,
    dask: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    parameters: Annotated[
        bool, typer.Option("--parameters", help="List the study's parameters and stop.")
    ] = False,
) -> None:
    """Run a Monte Carlo study. --set sets a parameter, and a list of values sweeps it."""
    from asv_twin.evaluation.experiments.report import write_report
    from asv_twin.evaluation.experiments.trials import run_trials

    experiment = load_experiment(name)
    if parameters:
        Console(markup=False).print(_parameter_table(experiment.parameters))
        return
    layer = user_layer(config, assignments, seed)
    seed = validate(Settings, {"seed": layer.pop("seed", 0)}, "setting").seed
    runs = runs or experiment.runs
    points = sweep_points(experiment, layer)
    out.mkdir(parents=True, exist_ok=True)
    finished, total = 0, runs * len(points)
    with progress(name, lambda: finished / total) as interrupted:

        def on_trial() -> None:
            nonlocal finished
            finished += 1
            if interrupted.is_set():
                raise KeyboardInterrupt

        results = run_trials(
            experiment, points, runs, seed, workers=workers, scheduler=dask, on_trial=on_trial
        )
    if finished < total:
        print(INTERRUPTED)
    heading = {"experiment": name, "runs": len(results[0].outcomes), "seed": seed}
    summary = write_report(out, heading, experiment, points, results)
    for entry in summary.get("sweep", [summary]):
        Console(markup=False).print(_figure_table(entry))
    print(f"Means of {heading['runs']} runs, with 95% intervals. See {out}")


def _parameter_table(model: type[Any]) -> Table:
    table = Table("parameter", "default", "unit", "meaning", box=None)
    for name, field in declared_fields(model):
        unit = field.json_schema_extra["unit"] if isinstance(field.json_schema_extra, dict) else ""
        table.add_row(name, str(field.default), str(unit), field.description)
    return table


def _figure_table(entry: Mapping[str, Any]) -> Table:
    from asv_twin.evaluation.experiments.report import headline_figures

    methods = entry["methods"]
    names = headline_figures(methods)
    rows = [["method", *names]]
    rows += [[method, *(_cell(methods[method], name) for name in names)] for method in methods]
    if len(names) > len(methods):  # The longer list goes down the page.
        rows = [list(column) for column in zip(*rows, strict=True)]
    swept = ", ".join(f"{name}={value}" for name, value in entry.get("swept", {}).items())
    table = Table(*(Column(head, overflow="fold") for head in rows[0]), title=swept, box=None)
    for row in rows[1:]:
        table.add_row(*row)
    return table


def _cell(figures: Mapping[str, Any], name: str) -> str:
    value, (low, high) = figures.get(name), figures.get(f"{name}_ci", (None, None))
    if value is None:
        return ""
    shown = _digits(value, 4)
    return (
        shown if low is None or isclose(low, high) else f"{shown} ± {_digits((high - low) / 2, 2)}"
    )


def _digits(value: float, count: int) -> str:
    return np.format_float_positional(value, count, fractional=False, trim="-")

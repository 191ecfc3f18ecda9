"""`asv-twin demo`."""

import os
from pathlib import Path

from asv_twin.cli import up
from asv_twin.cli.options import Config, Host, Out, Port, Rate, Seed, Set


def command(
    out: Out = Path("out/demo"),
    rate: Rate = 8.0,
    host: Host = "127.0.0.1",
    port: Port = 0,
    config: Config = None,
    assignments: Set = None,
    seed: Seed = None,
) -> None:
    """Cross a simulated harbour through the real nodes, with a live chart and then a report."""
    # A demo must never command a real vessel, nor be misled by one, even on its domain.
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ.setdefault("ROS_DOMAIN_ID", str(70 + os.getpid() % 30))
    up.command(
        scenario="harbour",
        namespace="demo",
        rate=rate,
        out=out,
        view=True,
        host=host,
        port=port,
        config=config,
        assignments=assignments,
        seed=seed,
    )

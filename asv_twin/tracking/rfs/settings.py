"""Settings of the `bernoulli`, `cbmember` and `cphd` filters."""

from asv_twin.core.settings import Section, setting


class RfsSettings(Section):
    """What `bernoulli`, `cbmember` and `cphd` assume of the objects."""

    process_noise: float = setting(
        0.02, "Spectral density of a steady vessel's acceleration.", "m²/s³", ge=0
    )
    manoeuvre_noise: float = setting(4.0, "What a manoeuvre adds to it.", "m²/s³", ge=0)
    lifetime: float = setting(
        300.0, "An object survives a time t with probability exp(-t / lifetime).", "s", gt=0
    )
    birth_probability: float = setting(
        0.01,
        "That an unexplained measurement is a new object; for `bernoulli`, that a scan holds one.",
        gt=0,
        lt=1,
    )
    learn_clutter: bool = setting(
        True, "Raise a sensor's clutter density where its positions keep going unexplained."
    )
    particles: int | None = setting(
        None,
        "Particles of a sure object: 5,000 for `bernoulli` and 1,000 for `cbmember` unless set.",
        ge=50,
        le=1_000_000,
    )


class CphdSettings(Section):
    """What `cphd` assumes besides."""

    agent: str = setting(
        "turn", "What moves a vessel: `turn`, `ship`, `pursuit` or your own `module:Class`."
    )
    turn_rate: float = setting(0.0, "Mean turn rate of a new vessel, anticlockwise.", "rad/s")
    turn_sigma: float = setting(0.03, "Spread of a new vessel's turn rate.", "rad/s", gt=0)
    turn_noise: float = setting(
        1e-4, "Spectral density of the turn rate's change.", "rad²/s³", ge=0
    )
    spawn_rate: float = setting(0.0, "How often a vessel launches another.", "1/s", ge=0)
    spawn_sigma: float = setting(20.0, "How far from its parent that one starts.", "m", gt=0)

"""Settings of the `bernoulli`, `cbmember` and `cphd` filters."""

from asv_twin.core.settings import Section, setting


class BirthSite(Section):
    """A place where objects are known to appear."""

    east: float = setting(..., "Position in `map`.", "m")
    north: float = setting(..., "Position in `map`.", "m")
    v_east: float = setting(0.0, "Mean velocity of a new object.", "m/s")
    v_north: float = setting(0.0, "Mean velocity of a new object.", "m/s")
    sigma: float = setting(10.0, "Spread of its position on each axis.", "m", gt=0)
    sigma_velocity: float = setting(10.0, "Spread of its velocity on each axis.", "m/s", gt=0)
    existence: float = setting(0.03, "Probability of a birth at each scan time.", gt=0, lt=1)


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
    confirmation: float = setting(0.9, "The existence at which a track is shown.", ge=0.5, lt=1)
    learn_clutter: bool = setting(
        True, "Raise a sensor's clutter density where its positions keep going unexplained."
    )
    births: tuple[BirthSite, ...] = setting(
        (), "Where objects appear. With none, they are born from measurements.", max_length=1000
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

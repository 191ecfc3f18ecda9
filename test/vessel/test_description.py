import subprocess
import sys

import pytest

from asv_twin.core.errors import InputError
from asv_twin.pipeline.config import build_settings, read_config
from asv_twin.vessel.description import load_vessel

BOAT = """
length: 3
width: 1.5
cruise_speed: 1
mass: [[200, 0, 0], [0, 300, 0], [0, 0, 150]]
damping: {Xuu: -50, Yv: -200, Nr: -100}
thrusters:
  - {name: port, y: 0.5, max_force: 100}
  - {name: starboard, y: -0.5, max_force: 100}
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_users_vessel(tmp_path, encoding):
    (tmp_path / "skiff.yaml").write_text(BOAT, encoding, newline="\r\n")
    vessel = load_vessel(tmp_path / "skiff.yaml")
    assert (vessel.name, vessel.actuation.fully_actuated) == ("skiff", False)
    assert (vessel.top_speed, vessel.top_yaw_rate) == pytest.approx((2.0, 1.0))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("length", "lenght", "Did you mean 'length'"),
        ("Xuu: -50", "Xuu: 50", "damping.Xuu"),
        ("Nr: -100", "Nr: 0", "needs a negative Nr"),
        ("0, 300", "0, -300", "positive definite"),
        ("cruise_speed: 1", "cruise_speed: 5", "top speed of 2.00"),
        ("y: -0.5", "y: 0.5", "drive ahead and to turn"),
        ("starboard", "port", "same name"),
        ("starboard", "a/b", "thrusters.1.name"),
        ("[[200", "[[0.001", "check the units"),
        ("width: 1.5", "width: .nan", "width"),
        ("max_force: 100", "max_force: 1e300", "max_force"),
        (BOAT, "- 1", "must describe a vessel"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(tmp_path, old, new, message):
    (tmp_path / "skiff.yaml").write_text(BOAT.replace(old, new))
    with pytest.raises(InputError, match=message):
        load_vessel(tmp_path / "skiff.yaml")


def test_a_mistyped_preset_gets_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'otter'"):
        load_vessel("oter")


def test_the_vrx_preset_names_vrxs_thrusters():
    vessel = load_vessel(build_settings(read_config("vrx")).vessel)
    assert [thruster.name for thruster in vessel.thrusters] == ["left", "right"]


def test_describing_a_vessel_loads_no_compiler():
    code = (
        "import sys; from asv_twin.vessel.description import load_vessel; load_vessel('otter'); "
        "assert not {'numba', 'casadi', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)

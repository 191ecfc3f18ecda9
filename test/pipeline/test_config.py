import pytest

from asv_twin.core.errors import InputError
from asv_twin.core.presets import shipped
from asv_twin.core.validation import declared_fields
from asv_twin.pipeline.config import (
    as_layer,
    build_settings,
    parse_assignments,
    read_config,
)
from asv_twin.pipeline.settings import Settings

TEXT = "# Blåbær\nsafety:\n  distance: 25\nsensors:\n  radar: {clutter_density: 1e-5}\n"


def test_later_layers_win_and_dotted_keys_merge_with_nested_ones():
    settings = build_settings(
        {"sensors": {"radar": {"sigma": 3, "p_detect": 0.5}}}, {"sensors.radar.sigma": 7}
    )
    assert (settings.sensors["radar"].sigma, settings.sensors["radar"].p_detect) == (7, 0.5)
    assert build_settings(as_layer(settings)) == settings


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("safty.distance=3", "Did you mean 'safety.distance'"),
        ("sensors.radar.sigmaa=3", "Did you mean 'sensors.radar.sigma'"),
        ("safety.distance=far", "safety.distance.*number"),
        ("safety.distance=.nan", "safety.distance.*finite"),
        ("sensors.radar.p_detect=1.5", "p_detect.*less than or equal to 1"),
        ("tracker.filter=kalman", "'pmb'"),
        ("safety.distance", "KEY=VALUE"),
    ],
)
def test_a_bad_setting_is_named(assignment, message):
    with pytest.raises(InputError, match=message):
        build_settings(parse_assignments([assignment]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "boat.yaml").write_text(TEXT, encoding=encoding, newline=newline)
    settings = build_settings(read_config(tmp_path / "boat.yaml"))
    assert (settings.safety.distance, settings.sensors["radar"].clutter_density) == (25, 1e-5)


def test_a_ros_parameter_file_is_a_config_too(tmp_path):
    (tmp_path / "params.yaml").write_text(
        "/**:\n  ros__parameters:\n    use_sim_time: true\n    safety.distance: 12.0\n"
        "boat:\n  tracker:\n    ros__parameters:\n      tracker: {filter: cphd}\n"
    )
    settings = build_settings(read_config(tmp_path / "params.yaml"))
    assert (settings.safety.distance, settings.tracker.filter) == (12, "cphd")


def test_files_are_found_beside_the_config(tmp_path):
    (tmp_path / "coast.geojson").write_text("{}")
    (tmp_path / "boat.yaml").write_text("land.file: coast.geojson")
    assert read_config(tmp_path / "boat.yaml") == {"land": {"file": f"{tmp_path}/coast.geojson"}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nseed: 2", "'seed' twice"),
        ("seed: [1", "not valid YAML"),
        ("- 1\n- 2", "name: value"),
        ("a: &a [*a]", "expands to more than"),
        ("#" * (3 << 20), "over the limit"),
    ],
    ids=["repeated", "unclosed", "list", "endless", "huge"],
)
def test_an_unusable_file_is_refused(tmp_path, text, message):
    (tmp_path / "boat.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_config(tmp_path / "boat.yaml")


def test_a_mistyped_preset_gets_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'autoferry'"):
        read_config("autofery")


@pytest.mark.parametrize("name", shipped())
def test_every_preset_is_valid_and_sets_something(name):
    assert as_layer(build_settings(read_config(name)))


def test_every_setting_says_what_it_means():
    assert [name for name, field in declared_fields(Settings) if not field.description] == []

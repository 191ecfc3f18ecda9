"""Both pages in a real browser, which is started once."""

from contextlib import contextmanager
from math import nan
from threading import Event, Thread

import numpy as np
import pytest
from support import voyage
from support.browser import CHROMIUM, Browser
from support.voyage import SCRIPT_NAME, START, TAG_NAME, ship

from asv_twin.core.records import MeasurementSet, Odometry, OutlineSet, TrackSet
from asv_twin.pipeline.stage import Level
from asv_twin.view.live import LiveChart
from asv_twin.view.report import Report

pytestmark = [
    pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium on PATH"),
    pytest.mark.xdist_group("browser"),
]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("profile"))
    light = [{"name": "prefers-color-scheme", "value": "light"}]
    browser.call("Emulation.setEmulatedMedia", features=light)
    yield browser
    browser.close()


@pytest.fixture
def open_report(browser, tmp_path):
    def show(records):
        report = Report(SCRIPT_NAME)
        for topic, record in records:
            report.add(topic, record)
        report.write(tmp_path / "report.html", {"inputs": [TAG_NAME], "notes": [TAG_NAME]})
        browser.open((tmp_path / "report.html").as_uri())

    yield show
    assert browser.faults == []


@pytest.fixture
def live(browser):
    chart = LiveChart(port=0)
    for topic, record in voyage.voyage(45):
        chart.add(topic, record)
    chart.set_time(START + 45)
    browser.open(chart.url)
    yield chart
    chart.close()
    assert browser.faults == []


def painted(browser, colour, place, radius=4):
    """How many of the canvas's pixels round a place in `map` have a colour of the style sheet."""
    return browser.evaluate(f"""{{
        const hex = getComputedStyle(document.body).getPropertyValue("--{colour}");
        const wanted = [1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16));
        const [x, y] = chart.view.toScreen({[float(x) for x in place]});
        const box = [x - {radius}, y - {radius}, 2 * {radius}, 2 * {radius}];
        const pixels = rowsOf(byId("chart").getContext("2d").getImageData(...box).data, 4);
        pixels.filter((pixel) => wanted.every((v, i) => Math.abs(pixel[i] - v) < 20)).length
    }}""")


def slide_to(browser, seconds):
    browser.evaluate(f"slider.value = {seconds}; slider.dispatchEvent(new Event('input'))")


def own_place(seconds):
    own = voyage.own_ship(seconds)
    return own.east, own.north


def view_width(browser):
    return browser.evaluate("chart.view.width / chart.view.scale")


@contextmanager
def running(live, seconds):
    """The node's clock creeps on from `seconds`, and the tracker's diagnostics keep arriving."""
    done = Event()

    def run():
        now = START + seconds
        while not done.wait(0.05):
            live.set_time(now := now + 1e-4)
            live.set_health("tracker", Level.OK, "ok")

    Thread(target=run).start()
    try:
        yield
    finally:
        done.set()


def test_report_draws_each_thing_in_its_place(browser, open_report):
    open_report(voyage.voyage())
    slide_to(browser, 45)
    assert painted(browser, "land", (360, 170)) == 64
    assert painted(browser, "land", (200, 100)) == 0
    assert painted(browser, "ink", own_place(45)) > 20
    assert painted(browser, "track", (375, -70), radius=8) > 5
    assert painted(browser, "danger", (220, 8), radius=14) > 10
    for colour, seconds in (("safe", 52), ("tight", 57.5), ("danger", 60)):
        assert painted(browser, colour, own_place(seconds), radius=3) > 5
    for words in ("Command modified", "altering to starboard", "5.8 kn", "98 N", "renyi"):
        assert words in browser.text("#panel")
    assert [url for url in browser.requests if not url.startswith(("file:", "data:"))] == []


def test_report_keeps_names_as_text(browser, open_report):
    open_report(voyage.voyage(50))
    assert browser.text("h1") == SCRIPT_NAME
    browser.evaluate("document.querySelectorAll('#tracks tbody tr')[1].click()")
    for name in (TAG_NAME, SCRIPT_NAME):
        assert name in browser.text("#tracks")
        assert name in browser.text("#panel")
    assert browser.evaluate("document.querySelectorAll('img, b').length") == 0


def test_slider_play_and_marks_move_through_time(browser, open_report):
    open_report(voyage.voyage())
    slide_to(browser, 100)
    assert browser.text("#time") == "2025-06-15 15:08:20 UTC"
    assert painted(browser, "ink", own_place(100)) > 20
    slide_to(browser, 10)
    assert painted(browser, "ink", own_place(100)) == 0
    assert "Command passed" in browser.text("#panel")
    browser.evaluate("byId('play').click()")
    browser.wait_for("slider.value > 10")
    browser.evaluate("document.querySelector('#spells button').click()")
    assert browser.text("#time") == "2025-06-15 15:07:20 UTC"
    assert "would pass too near" in browser.text("#panel")


def test_drag_wheel_fit_and_legend(browser, open_report):
    open_report(voyage.voyage())
    fitted, (east, north) = view_width(browser), browser.evaluate("chart.view.centre")
    browser.mouse("mousePressed", 500, 300, button="left", clickCount=1)
    browser.mouse("mouseMoved", 600, 300, button="left")
    browser.mouse("mouseReleased", 600, 300, button="left")
    moved = east - 100 / browser.evaluate("chart.view.scale")
    assert browser.evaluate("chart.view.centre") == pytest.approx([moved, north])
    browser.mouse("mouseWheel", 500, 300, deltaX=0, deltaY=-400)
    browser.wait_for(f"chart.view.width / chart.view.scale < {fitted / 2}")
    browser.evaluate("byId('fit').click()")
    assert view_width(browser) == pytest.approx(fitted)
    browser.evaluate("[...byId('legend').children].find((b) => b.textContent == 'Land').click()")
    assert painted(browser, "land", (360, 170)) == 0


@pytest.mark.parametrize("size", [3.0, 4e6])
def test_fit_suits_a_room_and_a_continent_despite_a_wild_track(browser, open_report, size):
    places = np.random.default_rng(0).uniform(0, size, (20, 2))
    ships = (*(ship(i + 1, *place) for i, place in enumerate(places)), ship(99, 50 * size, 0))
    open_report([("tracks", TrackSet(0.0, ships))])
    assert size < view_width(browser) < 3 * size
    assert browser.evaluate(f"{places.tolist()}.every((place) => chart.view.shows(place))")


def test_a_clockwise_ring_has_land_outside(browser, open_report):
    basin = np.array([[-50, -50], [-50, 50], [50, 50], [50, -50]])
    open_report([("land", OutlineSet.of(0.0, [basin], closed=True))])
    assert painted(browser, "land", (10, 10)) == 0
    assert painted(browser, "land", (70, 10)) == 64


@pytest.mark.parametrize(
    "records",
    [
        [],
        [("odom", Odometry(1.0, nan, nan)), ("tracks", TrackSet(1.0, (ship(1, 5, 5, nan, nan),)))],
        [("odom", Odometry(1.0, 0.0, 0.0)), ("measurements", MeasurementSet(1.0, ""))],
    ],
)
def test_report_of_little_or_nothing_still_opens(browser, open_report, records):
    open_report(records)
    assert 100 < view_width(browser) < 1000
    assert "NaN" not in browser.text("#panel")


def test_live_chart_draws_and_keeps_names_as_text(browser, live):
    with running(live, 45):
        live.set_health(TAG_NAME, Level.ERROR, SCRIPT_NAME)
        browser.wait_for(f"byId('nodes').textContent.includes({TAG_NAME!r})")
        browser.wait_for("!document.querySelector('#panel .stale')")
        assert TAG_NAME in browser.text("#panel")
        assert browser.evaluate("document.querySelectorAll('img, b').length") == 0
        assert painted(browser, "land", (360, 170)) == 64
        assert painted(browser, "ink", own_place(45)) > 20
        assert all(url.startswith((live.url, "data:")) for url in browser.requests)


def test_stale_layers_and_silent_nodes_look_stale(browser, live):
    live.set_health("lidar", Level.ERROR, "blind")
    live.add("odom", voyage.own_ship(75))
    with running(live, 75):
        browser.wait_for("document.querySelector('#nodes .bad')?.textContent === 'lidar: blind'")
        browser.wait_for("byId('nodes').textContent.includes('lidar: not heard')")
        browser.wait_for("byId('banner').hidden")
        assert "Traffic · stale, 3" in browser.text("#panel")
        assert "Own ship · stale" not in browser.text("#panel")
        assert browser.text("#nodes .good") == "tracker"
        assert painted(browser, "track", (375, -70), radius=8) == 0
        assert painted(browser, "danger", (220, 8), radius=14) == 0
        assert painted(browser, "ink", own_place(75)) > 20


def test_page_says_when_the_clock_stops_and_when_the_server_goes(browser, live):
    browser.wait_for("byId('banner').textContent.includes('stood still')")
    with running(live, 45):
        browser.wait_for("byId('banner').hidden")
    live.close()
    browser.wait_for("byId('banner').textContent.includes('No answer')")
    assert "grayscale" in browser.evaluate("getComputedStyle(byId('chart')).filter")
    browser.wait_for("byId('panel').textContent.includes('Traffic · stale')")

import gzip
import random
import tracemalloc
from math import isnan, pi

import pytest

from asv_twin.core.angles import KNOT
from asv_twin.core.errors import InputError
from asv_twin.core.records import Station
from asv_twin.pipeline.settings import ReplaySettings
from asv_twin.recordings import sorting
from asv_twin.recordings.ais_csv import AisCsv
from asv_twin.recordings.detections_csv import DetectionsCsv

NOON = 1_706_788_800.0
"""2024-02-01 12:00 UTC."""
CADASTRE = (
    "MMSI,BaseDateTime,LAT,LON,SOG,COG,Heading,VesselName,IMO,CallSign,VesselType,Status,Length,"
    "Width,Draft,Cargo,TransceiverClass\n"
    '219000001,2024-02-01T12:00:00,55.125,-11.5,10.0,270.0,511.0,"SEA, STAR",IMO9000001,OX1,70,0,'
    "100,20,5.5,,A\n"
)
DANISH = (
    "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,Navigational status,ROT,SOG,COG,Heading,"
    "IMO,Callsign,Name,Ship type,Width,Length,Draught,Destination,A,B,C,D\n"
    "01/02/2024 12:00:00,Class A,219000001,55.125,-11.5,Under way using engine,0.0,10.0,270.0,,"
    '9000001,OX1,"SEA, STAR",Cargo,20,100,5.5,Unknown,50,50,10,10\n'
)
PLAIN = "time,mmsi,lat,lon\n"
DETECTIONS = "time,sensor,east,north\n"


def opened(tmp_path, kind, content, **options):
    path = tmp_path / "table"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    assert [kind] == [other for other in (AisCsv, DetectionsCsv) if other.recognises(path)]
    return kind(path, ReplaySettings(**options))


def records(*arguments, **options):
    return [record for _, record in opened(*arguments, **options)]


def scans(tmp_path, content):
    return [
        (s.stamp, s.sensor, s.values.tolist()) for s in records(tmp_path, DetectionsCsv, content)
    ]


def continental(text):
    return text.replace(",", ";").replace(".", ",").replace("SEA;", "SEA,")


@pytest.mark.parametrize("text", [CADASTRE, DANISH], ids=["cadastre", "danish"])
@pytest.mark.parametrize(
    "save",
    [
        str,
        continental,
        lambda text: "Export of AIS, February\n\n" + text + ",,,\n" + text.splitlines()[0],
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(("sep=;\n" + continental(text)).encode("utf-8-sig")),
        lambda text: text.replace("55.125", '"55,125"').replace("-11.5", '"-11,5"'),
        lambda text: text.replace("SEA, ", "SEA,\n").replace("55.1", "５５．1"),
        lambda text: text.replace(",270.0,", ",-139.6,"),
    ],
)
def test_each_dialect_gives_the_same_report(tmp_path, text, save):
    (report,) = records(tmp_path, AisCsv, save(text))
    assert (report.stamp, report.mmsi, report.source) == (NOON, 219000001, "")
    assert (report.latitude, report.longitude, report.speed) == (55.125, -11.5, 10 * KNOT)
    assert abs(report.course) == pytest.approx(pi) and isnan(report.heading)
    assert (report.name, report.imo, report.status) == ("SEA, STAR", 9000001, 0)
    assert (report.to_bow, report.to_port, report.draught, report.destination) == (50, 10, 5.5, "")


def test_unknown_values_and_other_stations(tmp_path):
    text = DANISH.replace("Class A", "Base Station").replace("55.125,-11.5", "91,181")
    (report,) = records(tmp_path, AisCsv, text.replace("10.0,270.0", "102.3,360"))
    assert report.station == Station.BASE_STATION
    assert all(map(isnan, (report.latitude, report.speed, report.course)))


@pytest.mark.parametrize(
    "time",
    [
        *("2024-02-01 12:00:00.000", "2024-02-01T13:00:00+01:00", "2024/2/1 12:00", "1706788800"),
        *("1706788800000", "01.02.2024 12:00:00", "1-Feb-24 12:00:00 PM", "20240201_120000"),
    ],
)
def test_spellings_of_a_time(tmp_path, time):
    assert records(tmp_path, AisCsv, f"{PLAIN}{time},1,2,3")[0].stamp == NOON


def test_an_ambiguous_date_is_named_unless_a_setting_or_a_later_row_settles_it(tmp_path):
    text = f"{PLAIN}02/01/2024 12:00:00,1,2,3\n"
    with pytest.raises(InputError, match=r"line 2.*02/01/2024.*replay\.day_first"):
        records(tmp_path, AisCsv, text)
    assert records(tmp_path, AisCsv, text, day_first=False)[0].stamp == NOON
    assert records(tmp_path, AisCsv, text + "02/13/2024 12:00:00,1,2,3")[0].stamp == NOON


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        (AisCsv, "mmsi,lat,lon\n1,2,3", "needs columns"),
        (AisCsv, f"{PLAIN}45323.5,1,2,3", "day numbers"),
        (AisCsv, f"{PLAIN}1,2.19E+08,2,3", "line 2.*MMSI"),
        (AisCsv, f"{PLAIN}1,7,55,1,11,5", "line 2.*more cells"),
        (DetectionsCsv, f'{DETECTIONS}1,radar,"1,234",5', "decimals or thousands"),
        (DetectionsCsv, "time,sensor,x,y\n1,radar,2,3", "needs the columns"),
        (DetectionsCsv, DETECTIONS, "no usable row"),
    ],
)
def test_an_unusable_table_is_explained(tmp_path, kind, text, words):
    with pytest.raises(InputError, match=words):
        records(tmp_path, kind, text)


def test_bad_rows_are_counted_and_spoil_no_others(tmp_path):
    recording = opened(tmp_path, AisCsv, f'{PLAIN}1,1,2,3\nsoon,2,2,3\n3,"3,2,3\n4,4,x,3\n5,5,2,3')
    assert [report.mmsi for _, report in recording] == [1, 5]
    assert recording.counts.dropped == {"malformed_row": 3}
    assert "line 3" in recording.notes[0]


def test_an_unsorted_archive_comes_in_time_order_in_little_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(sorting, "RUN", 1000)
    peaks = []
    for size in (1000, 4000):
        times = random.Random(0).sample(range(size), size)
        rows = "".join(f"{t},1,2.{'0' * 40},3\n" for t in times)
        recording = opened(tmp_path, AisCsv, PLAIN + rows)
        tracemalloc.start()
        assert sum(report.stamp == n for n, (_, report) in enumerate(recording)) == size
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


def test_the_solent_archive(data):
    (path,) = (data / "ais" / "solent").glob("*.csv")
    reports = [report for _, report in AisCsv(path, ReplaySettings())]
    assert (len(reports), len({report.mmsi for report in reports})) == (18_623, 91)


@pytest.mark.parametrize("save", [str, continental, lambda text: text.replace(",", "\t")])
def test_rows_that_share_time_and_sensor_are_one_scan(tmp_path, save):
    text = f"{DETECTIONS}0.5,radar,1.125,2\n0.5,lidar,,\n0.5,radar,3,4\n1,radar\n"
    assert scans(tmp_path, save(text)) == [
        (0.5, "radar", [[1.125, 2], [3, 4]]),
        (0.5, "lidar", []),
        (1.0, "radar", []),
    ]


def test_thousands_separators_are_told_from_decimals(tmp_path):
    text = f"{continental(DETECTIONS)}0,5;radar;1.234,5;2.000"
    assert scans(tmp_path, text) == [(0.5, "radar", [[1234.5, 2000.0]])]


def test_sensors_listed_in_turn_are_merged_but_a_restarted_clock_is_left(tmp_path):
    def stamps(*sensors):
        rows = "".join(f"{t},{sensor},0,0\n" for sensor in sensors for t in range(20))
        return [stamp for stamp, _, _ in scans(tmp_path, DETECTIONS + rows)]

    assert stamps("radar", "lidar") == sorted([*range(20)] * 2)
    assert stamps("radar", "radar") == [*range(20)] * 2

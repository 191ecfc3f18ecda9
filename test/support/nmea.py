"""Sentences for tests, and a way to run them through the stages."""

from collections import defaultdict

from pyais import encode_dict

from asv_twin.core.records import AisReport, Sentence
from asv_twin.nmea.encode import position_sentences, static_sentences
from asv_twin.nmea.sentences import frame
from asv_twin.pipeline.config import build_settings
from asv_twin.pipeline.runner import Pipeline
from asv_twin.pipeline.wiring import WIRING

START = 1_700_000_040.0
"""2023-11-14 22:14:00 UTC."""
MMSI = 257_000_001


def position(mmsi=MMSI, stamp=START, **fields):
    fields = {"latitude": 63.4, "longitude": 10.4} | fields
    return position_sentences(AisReport(stamp, mmsi, **fields))[0]


def static(mmsi=MMSI, sequence=1, **fields):
    return static_sentences(AisReport(START, mmsi, **fields), sequence)


def raw(**fields):
    """Sentences straight from pyais, in the units of the standard."""
    return encode_dict({"mmsi": MMSI} | fields, sentence_type="VDM")


def edited(sentence, old, new):
    """A sentence with some text replaced, and a checksum that fits."""
    assert old in sentence
    return frame(sentence[1:-3].replace(old, new, 1), sentence[0])


def tagged(sentence, tags):
    return frame(tags, "\\") + "\\" + sentence


class Bridge:
    """The `ais` and `own_ship` stages, with every record kept."""

    def __init__(self, layer=None, live=False):
        self.pipeline = Pipeline()
        for name in ("ais", "own_ship"):
            stage = WIRING[name].build(build_settings(layer or {}), live=live)
            self.pipeline.add(name, stage, WIRING[name].inputs)
        self.ais, self.own_ship = self.pipeline.stages.values()
        self.order, self.heard = [], defaultdict(list)
        self.pipeline.listen(self._keep)

    def _keep(self, topic, record):
        self.order.append((topic, record))
        self.heard[topic].append(record)

    def say(self, *lines, at=0.0):
        for line in lines:
            self.pipeline.feed("nmea", Sentence(START + at, line))
        return self

    def wait(self, until):
        self.pipeline.advance(START + until)
        return self

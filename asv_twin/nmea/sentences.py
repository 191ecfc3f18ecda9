"""The framing of NMEA 0183: finding the sentence in a line and checking it."""


def checksum(body: str) -> int:
    """The exclusive or of the characters between a sentence's `$` or `!` and its `*`."""
    total = 0
    for byte in body.encode("ascii", "replace"):
        total ^= byte
    return total


def frame(body: str, start: str = "$") -> str:
    """The sentence with this body, with its checksum."""
    return f"{start}{body}*{checksum(body):02X}"

"""NMEA 0183: sentences, AIS, own-ship fixes and radar targets."""

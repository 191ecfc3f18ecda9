"""Bags and other people's logs, in and out."""

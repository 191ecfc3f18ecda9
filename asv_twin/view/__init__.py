"""The report and the live chart."""

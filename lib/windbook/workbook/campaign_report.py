"""Tell a report what was read, left out and assumed of a load campaign and its site's wind."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from windbook.readers.campaign import Campaign
from windbook.readers.site_wind import measured_wind_speeds
from windbook.workbook.report import Report


def report_campaign(report: Report, campaign: Campaign) -> None:
    """List the files among the inputs, and warn of everything that was not read as it stands."""
    for source in campaign.sources:
        report.add_input(source.path, source.rows, source.sha256)
    for note in campaign.notes:
        report.warn("{note}", note=note)
    if campaign.file_notes[1:]:
        notes = pd.DataFrame(campaign.file_notes, columns=["File", "Note"])
        report.table(notes, "file_notes", "The notes on each file.")
    if campaign.skipped:
        report.warn(
            "Broken files skipped: {n}. All are listed in the table skipped_files. {first}",
            n=len(campaign.skipped),
            first=campaign.skipped[0],
        )
        report.table(pd.DataFrame({"Skipped": campaign.skipped}), "skipped_files")
    durations = np.array([record.duration_s for record in campaign.records])
    if durations.min() < 0.9 * np.median(durations):
        report.warn(
            "Record {name!r} lasts {least:.4g} s, where most last {usual:.4g} s. Is it cut off?",
            name=campaign.records[int(durations.argmin())].name,
            least=durations.min(),
            usual=np.median(durations),
        )
    report.say(
        "Channel {channel!r}: **{n:,} {records}**, {seconds:,.6g} s in all.",
        channel=campaign.channel,
        n=durations.size,
        records="records" if durations.size > 1 else "record",
        seconds=durations.sum(),
    )


def read_site_wind(report: Report, paths: Sequence[str], column: str | None) -> np.ndarray:
    """The measured mean wind speeds in m/s, without the missing ones."""
    report.show(measured := measured_wind_speeds(report.read(paths), column))
    return measured.speeds_ms

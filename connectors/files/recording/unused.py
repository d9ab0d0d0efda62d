"""Tells the user of settings that had no say in how a recording was read."""

import shlex

from connectors.files.columns.names import is_excluded
from connectors.files.report import Report
from connectors.files.settings import FileSettings

WHY_NOT = {
    "good_quality": "no column is read as a quality. Name one with --role COLUMN=quality",
    "tag_column": "tags need a column of times",
    "time_unit": "the times are no numbers",
    "date_order": "no date leaves the order open",
    "year": "no date lacks its year",
    "swap_dates": "there are no local dates",
    "separator": "it is no delimited text",
    "encoding": "it is no text",
    "header_line": "its format has no such line",
    "sheet": "it is no workbook",
    "per_file": "there is only one table",
    "keep_last": "no reading gives way to another",
    "skip_bad_lines": "every line can be read",
    "sort_rows": "the rows are read without it",
}


def tell_unused(settings: FileSettings, report: Report) -> None:
    """A setting that only turns something off, such as --tag-column none, has done its part."""
    unused = {
        f"--{name.replace('_', '-')}": why
        for name, why in WHY_NOT.items()
        if name not in report.used and getattr(settings, name) not in (None, False, [], "none")
    }
    for glob in settings.exclude:
        if not any(is_excluded(name, [glob]) for name in report.met):
            unused[f"--exclude {shlex.quote(glob)}"] = "no column or tag has such a name"
    for name, role in settings.roles.items():
        if f"role {name}" not in report.used:
            unused[f"--role {shlex.quote(f'{name}={role}')}"] = "no column has that name"
    for flag, why in unused.items():
        report.notice(f"unused {flag}", f"{flag} has no effect on this recording: {why}.")

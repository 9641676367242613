"""Tables with a row a sample, to which a tool adds rows under the header, or columns."""

from collections.abc import Sequence

import pandas as pd

from fmgm.io import origin
from fmgm.io.cells import folded
from fmgm.io.units import is_units_row

_SURVEY_COLUMNS = {
    "Qualtrics": "StartDate, EndDate, Status, IPAddress, Progress, Duration (in seconds), Finished,"
    "RecordedDate, ResponseId, RecipientLastName, RecipientFirstName, RecipientEmail,"
    "ExternalReference, ExternalDataReference, LocationLatitude, LocationLongitude,"
    "DistributionChannel, UserLanguage, Q_RecaptchaScore",
    "SurveyMonkey": "Respondent ID, Collector ID, Start Date, End Date, IP Address, Email Address,"
    "First Name, Last Name, Custom Data 1",
    "LimeSurvey": "submitdate, lastpage, startlanguage, seed, token, startdate, datestamp, ipaddr,"
    "refurl, interviewtime",
}
# A clinical table may well have a start date, a status and a progress.
_ONLY_IN_SURVEYS = {
    *("responseid", "ipaddress", "durationinseconds", "locationlatitude", "distributionchannel"),
    *("collectorid", "lastpage", "startlanguage"),
}
_FEWEST_COLUMNS = 3
_SEARCHED_COLUMNS = 40  # the tools put theirs first


def _key(name: object) -> str:
    """R and SPSS respell `Duration (in seconds)`."""
    text = str(name)
    is_plain = text.isascii() and text.isalnum()
    return text.lower() if is_plain else "".join(filter(str.isalnum, folded(text)))


def _survey(names: Sequence[object]) -> tuple[str, list[int]]:
    """The tool that exported these columns, if any, and the positions of its own."""
    keys = list(map(_key, names[:_SEARCHED_COLUMNS]))
    best: tuple[str, list[int]] = ("", [])
    if _ONLY_IN_SURVEYS.isdisjoint(keys):
        return best
    for tool, columns in _SURVEY_COLUMNS.items():
        # The first of a name is the tool's; a second `status` is the study's.
        own = sorted(keys.index(key) for key in map(_key, columns.split(",")) if key in keys)
        is_telling = any(keys[position] in _ONLY_IN_SURVEYS for position in own)
        if is_telling and len(own) >= max(_FEWEST_COLUMNS, len(best[1]) + 1):
            best = tool, own
    return best


def survey_columns(frame: pd.DataFrame) -> dict[int, str]:
    """The columns that a survey tool adds to the answers, with the reason to set each aside."""
    if origin.layout(frame) == origin.PLAIN:
        return {}
    tool, positions = _survey(frame.columns[:_SEARCHED_COLUMNS].tolist())
    return dict.fromkeys(positions, f"added by {tool}")


def rows_under_header(header: list[str], below: list[list[str]]) -> tuple[int, str]:
    """How many of the first rows are not data, and what they are."""
    starts = [row[0].strip().lower() for row in below[:2]]
    if directives := sum(start.startswith("#q2:") for start in starts):
        return directives, "QIIME 2 metadata"
    if starts[:1] == ["#sampleid"] and "metaphlan" in "".join(below[0]).lower():
        return 1, "MetaPhlAn 2's header"
    for count, row in enumerate(below[:2], start=1):
        if any(cell.startswith('{"ImportId":') for cell in row[:_SEARCHED_COLUMNS]):
            return count, "a Qualtrics export"
    tool, own = _survey(header)
    cells = [_key(below[0][position]) for position in own if below and position < len(below[0])]
    repeats_names = sum(cell == _key(header[p]) for cell, p in zip(cells, own, strict=False)) > 1
    if repeats_names or (tool == "SurveyMonkey" and cells and not any(cells)):
        return 1, f"a {tool} export"
    return (1, "a row of units") if below and is_units_row(below[0], below[1:]) else (0, "")


def declared_categories(rows: list[list[str]]) -> list[int]:
    """The positions that QIIME 2's row of types, if it is among these, calls categorical."""
    types = next((row for row in rows if row[0].strip().lower() == "#q2:types"), [])
    return [position for position, cell in enumerate(types) if folded(cell) == "categorical"]

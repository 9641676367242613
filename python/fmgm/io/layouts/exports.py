"""Tables with a row a sample, to which a tool adds rows under the header, or columns."""

import re
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from fmgm.io import origin
from fmgm.io.cells import folded
from fmgm.io.grid import JOINT, Grid
from fmgm.io.units import is_units_row
from fmgm.support.messages import listed, note

_SURVEY_COLUMNS = {
    "Qualtrics": "StartDate, EndDate, Status, IPAddress, Progress, Duration (in seconds), Finished,"
    "RecordedDate, ResponseId, RecipientLastName, RecipientFirstName, RecipientEmail,"
    "ExternalReference, ExternalDataReference, LocationLatitude, LocationLongitude,"
    "DistributionChannel, UserLanguage, Q_RecaptchaScore, ResponseSet, Name, EmailAddress,"
    "LocationAccuracy",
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
_SEARCHED_COLUMNS, _LAST_COLUMNS = 40, 5  # the tools put theirs first, or last
_NO_ITEM = ("", "response", "openendedresponse")  # under a SurveyMonkey question of one column
_STATES = (0, 1, 2, "0", "1", "2", "Incomplete", "Unverified", "Complete")
_REDCAP_STATUS = re.compile(r"(?i)[\w ]+[_ ]complete|complete\?(?:\.\d+)?")
_INSDC_MISSING = frozenset(
    {"missing", "not applicable", "not collected", "not provided", "restricted access"}
)


def _key(name: object) -> str:
    """R and SPSS respell `Duration (in seconds)`."""
    text = str(name)
    is_plain = text.isascii() and text.isalnum()
    return text.lower() if is_plain else "".join(filter(str.isalnum, folded(text)))


def _survey(names: Sequence[object]) -> tuple[str, list[int]]:
    """The tool that exported these columns, if any, and the positions of its own."""
    keys = list(map(_key, names[:_SEARCHED_COLUMNS]))
    keys += map(_key, names[_SEARCHED_COLUMNS:][-_LAST_COLUMNS:])
    best: tuple[str, list[int]] = ("", [])
    if _ONLY_IN_SURVEYS.isdisjoint(keys):
        return best
    for tool, columns in _SURVEY_COLUMNS.items():
        # The first of a name is the tool's; a second `status` is the study's.
        own = sorted(keys.index(key) for key in map(_key, columns.split(",")) if key in keys)
        is_telling = any(keys[position] in _ONLY_IN_SURVEYS for position in own)
        if is_telling and len(own) >= max(_FEWEST_COLUMNS, len(best[1]) + 1):
            best = tool, [p if p < _SEARCHED_COLUMNS else p + len(names) - len(keys) for p in own]
    return best


def survey_columns(frame: pd.DataFrame) -> dict[int, str]:
    """The columns that a survey tool adds to the answers, with the reason to set each aside."""
    if origin.layout(frame) == origin.PLAIN:
        return {}
    names = frame.columns.tolist()
    tool, positions = _survey(names)
    respondents = {0: "IDs"} if names and _key(names[0]) == "respondentid" else {}
    return respondents | dict.fromkeys(positions, f"added by {tool}") | _redcap_columns(frame)


def _redcap_columns(frame: pd.DataFrame) -> dict[int, str]:
    """Each form ends in a column that says whether it was completed."""
    names = frame.columns.tolist()
    first = [_key(name) for name in names[:6]]
    if first[:1] != ["recordid"] and not any(key.startswith("redcap") for key in first):
        return {}
    found = (p for p, name in enumerate(names) if _REDCAP_STATUS.fullmatch(str(name)))
    return {p: "added by REDCap" for p in found if frame.iloc[:, p].dropna().isin(_STATES).all()}


def _is_survey_monkey(header: list[str], below: list[list[str]]) -> bool:
    """Its second row names the items of each question, and has no respondent."""
    return bool(below) and _key(header[0]) == "respondentid" and not below[0][0].strip()


def _is_old_qualtrics(header: list[str], below: list[list[str]]) -> bool:
    return bool(below) and _key(header[0]) == "v1" and _key(below[0][0]) == "responseid"


def header_row(rows: list[list[str]]) -> int | None:
    """SurveyMonkey's header can have so many gaps that it would pass for a title."""
    return next(
        (n for n in range(len(rows[:5])) if _is_survey_monkey(rows[n], rows[n + 1 :])), None
    )


def names_of(header: list[str], under: list[list[str]]) -> list[str]:
    """The names, where the row under the header holds some of them."""
    if not (_is_old_qualtrics(header, under) or _is_survey_monkey(header, under)):
        return header
    width = max(len(header), len(under[0]))
    header, items = ([*map(str.strip, row), *[""] * width][:width] for row in (header, under[0]))
    if _is_old_qualtrics(header, under):
        pairs = zip(header, items, strict=True)
        return [item if re.fullmatch(r"V\d+", name) else name for name, item in pairs]
    names, question, counts = [], "", Counter([*items, *header])
    for name, item in zip(header, items, strict=True):
        question = name or question
        names.append(
            name if _key(item) in _NO_ITEM else item if counts[item] == 1 else f"{question}: {item}"
        )
    return names


def answer_tick_boxes(grid: Grid) -> None:
    """SurveyMonkey writes a box's own text where it was ticked, and nothing where it was not."""
    if not (grid.header and _is_survey_monkey(grid.header, grid.under_header)):
        return
    boxes = []
    for position, item in enumerate(map(str.strip, grid.under_header[0][: len(grid.columns)])):
        cells = [cell.strip() for cell in grid.text(position).split(JOINT)]
        if item and set(cells) - {""} == {item}:
            grid.columns[position] = JOINT.join("yes" if cell else "no" for cell in cells)
            boxes.append(grid.header[position])
    if boxes:
        note(f"{grid.name}: read the tick boxes {listed(boxes, 4)} as yes, or no where empty")


def has_full_comments(header: list[str], under: list[list[str]]) -> bool:
    """QIIME 2 lets # comment a sample out; MetaPhlAn's merging leaves its inputs' headers in."""
    has_directives = any(row[0].lower().startswith("#q2:") for row in under)
    return has_directives or header[0].strip().lower() in ("sample-id", "#sampleid", "clade_name")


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
    if _is_old_qualtrics(header, below):
        return 1, "a Qualtrics export"
    if _is_survey_monkey(header, below):
        return 1, "a SurveyMonkey export"
    tool, own = _survey(header)
    cells = [_key(below[0][position]) for position in own if below and position < len(below[0])]
    repeats_names = sum(cell == _key(header[p]) for cell, p in zip(cells, own, strict=False)) > 1
    if repeats_names or (tool == "SurveyMonkey" and cells and not any(cells)):
        return 1, f"a {tool} export"
    return (1, "a row of units") if below and is_units_row(below[0], below[1:]) else (0, "")


def _declared(rows: list[list[str]], directive: str, value: str) -> list[int]:
    """The positions that one of QIIME 2's directives, if it is among the rows, gives this value."""
    cells = next((row for row in rows if row[0].strip().lower() == directive), [])
    return [position for position, cell in enumerate(cells) if folded(cell) == value]


def declared_categories(rows: list[list[str]]) -> list[int]:
    return _declared(rows, "#q2:types", "categorical")


def declared_missing(rows: list[list[str]], width: int) -> dict[int, frozenset[str]]:
    positions = _declared(rows, "#q2:missing", "insdc:missing")
    return {position: _INSDC_MISSING for position in positions if position < width}

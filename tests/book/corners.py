"""The corners of a chapter's parameters, and a way to run one inside this process.

Numbers and choices have the ends that the parameters cell declares. A date's range depends on the
data and on the other parameters, so it starts far outside and moves to the end that the chapter's
refusal names. Dates that then stand too close are moved apart until the chapter runs, so a corner
ends at the shortest span that the chapter accepts.
"""

import re
import warnings
from dataclasses import dataclass, field
from unittest import mock

import pandas as pd

from outofsample import backtest, parameters
from outofsample.errors import ForecastWarning, InputError
from outofsample.page import page
from outofsample.publish.execute import read_source

FAR = {"Month": ("1700-01", "2199-12"), "Quarter": ("1700Q1", "2199Q4")}
ADVICE = re.compile(r"^(\w+) = (\S+) is .* Choose a \w+ from (\S+) to (\S+)\.$")
CROSSED = re.compile(r"^(\w+) = (\S+) is after (\w+) = (\S+)\. ")
MOST_ATTEMPTS = 200


def ends(p):
    """The lowest and the highest value of a parameter, or its choices."""
    if p.kind in FAR:
        return list(FAR[p.kind])
    if p.kind == "bool":
        return [] if p.name == "simulated" else [False, True]
    found = []
    for rule in p.rules:
        match rule.replace(",", "").split():
            case [low, "to", high]:
                found += [low, high]
            case ["above", low]:
                found.insert(0, float(low) + 1e-3)
            case ["below", high]:
                found.append(float(high) - 1e-3)
            case _:
                found += rule.split(" | ")
    found = [p.convert(value) for value in found]
    # Far more draws or runs than the default cost hours, and go down no new path.
    effort = p.kind == "int" and p.quick and int(p.quick) < p.default
    return [value for value in found if not (effort and value > 10 * p.default)]


def corners(chapter):
    """Settings by name: each end alone, then all low or all high with early or late dates."""
    declared = parameters.declared(chapter)
    known = {name: values for name, p in declared.items() if (values := ends(p))}
    found = {}
    for name, values in known.items():
        if declared[name].kind.startswith("list") and len(values) > 1:
            values = [*values, values[0] + values[-1]]
        found |= {f"{name}={parameters.show(value)}": {name: value} for value in values}
    for size, k in (("low", 0), ("high", -1)):
        for time, j in (("early", 0), ("late", -1)):
            settings = {n: v[j if declared[n].kind in FAR else k] for n, v in known.items()}
            if settings not in found.values():
                found[f"{size},{time}"] = settings
    return found


@dataclass
class Outcome:
    values: dict
    refusal: str = ""
    backtests: int = 0
    shown: list = field(default_factory=list)
    warned: list = field(default_factory=list)


def run(chapter, given):
    """Execute the chapter quickly on simulated data. An error other than a refusal is raised."""
    outcome = Outcome(given)

    def display(data, **options):
        outcome.shown.append(data.get("text/html") or data["text/plain"])

    handle = mock.Mock(return_value=mock.Mock(update=display))
    namespace = {"__name__": "__main__"}
    with (
        mock.patch.dict("os.environ", OUTOFSAMPLE_JOBS="1", OUTOFSAMPLE_QUICK="1"),
        mock.patch.multiple(page, display=display, DisplayHandle=handle),
        mock.patch.object(backtest, "spread", wraps=backtest.spread) as spread,
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        try:
            values = parameters.resolve(chapter, given | {"simulated": True}, quick=True)
            for number, cell in enumerate(read_source(chapter).cells, 1):
                if cell.cell_type == "code":
                    exec(compile(cell.source, f"{chapter}, cell {number}", "exec"), namespace)
                if "parameters" in cell.metadata.get("tags", ()):
                    namespace |= values
        except InputError as error:
            outcome.refusal = str(error)
    outcome.backtests = spread.call_count
    outcome.warned = [str(w.message) for w in caught if w.category is ForecastWarning]
    return outcome


def mended(chapter, given, refusal, early):
    """The change to `given` that a refusal calls for, if any.

    A chapter declares its dates in the order of time. To make room, an `early` corner moves the
    last of them on, and any other moves the first of them back.
    """
    declared = parameters.declared(chapter)
    dates = [name for name, p in declared.items() if p.kind in FAR]
    named = [name for name in declared if re.search(rf"\b{name}\b", refusal)]
    if advice := ADVICE.match(refusal):
        name, value, first, last = advice.groups()
        return {name: first if value < first else last}
    if crossed := CROSSED.match(refusal):
        start, first, end, last = crossed.groups()
        return {end: first} if early else {start: last}
    if set(named) & set(dates):
        name, step = (dates[-1], 1) if early else (dates[0], -1)
        now = parameters.resolve(chapter, given, quick=True)[name]
        return {name: str(pd.Period(now) + step)}
    if "shorter horizon" in refusal and not given.get("horizon"):
        return {"horizon": 1}  # The lowest value, 0, stands for a year.
    # What is left may have been cut too short by the quick settings.
    return {name: declared[name].default for name in named if name not in given}


def attempts(chapter, given):
    """Run a corner, and again with `mended` values for as long as it is refused."""
    early = any(value == first for value in given.values() for first, _ in FAR.values())
    tried = []
    while given not in tried and len(tried) < MOST_ATTEMPTS:
        tried.append(given)
        yield (outcome := run(chapter, given))
        given = given | mended(chapter, given, outcome.refusal, early)

"""The state of a run of ranked goals as JSON, in which exact numbers are text such as "7/8" and "-inf"."""

from fractions import Fraction
from typing import Any

from parcolony.model.ranking.attempt import Attempt, Descent, Ranking, Turn
from parcolony.model.ranking.standing import Bound, Standing


def ranking_to_json(ranking: Ranking) -> dict[str, Any]:
    attempt = ranking.attempt
    return {
        "standing": _standing_to_json(ranking.standing),
        "shown": _standing_to_json(ranking.shown),
        "attempt": attempt._asdict() | {name: _text(getattr(attempt, name)) for name in Attempt._fields[2:]},
        "begun": ranking.begun,
        "until": ranking.until,
        "turn": ranking.turn._asdict(),
        "descents": [descent._asdict() | {"too_hard": _text(descent.too_hard)} for descent in ranking.descents],
    }


def ranking_from_json(stored: dict[str, Any]) -> Ranking:
    attempt = stored["attempt"] | {name: _exact(stored["attempt"][name]) for name in Attempt._fields[2:]}
    return Ranking(
        standing=_standing(stored["standing"]),
        shown=_standing(stored["shown"]),
        attempt=Attempt(**attempt | {"refuted": attempt["refuted"] and Bound(*attempt["refuted"])}),
        begun=stored["begun"],
        until=stored["until"],
        turn=Turn(**stored["turn"]),
        descents=tuple(Descent(**each | {"too_hard": _exact(each["too_hard"])}) for each in stored["descents"]),
    )


def _standing_to_json(standing: Standing) -> dict[str, Any]:
    return standing._asdict() | {name: _text(getattr(standing, name)) for name in ("least", "bounds", "values")}


def _standing(stored: dict[str, Any]) -> Standing:
    bounds = tuple(map(Bound._make, _exact(stored["bounds"])))
    return Standing(_exact(stored["least"]), bounds, _exact(stored["values"]), stored["assignment"], stored["found_by"])


def _text(numbers: Any) -> Any:
    return list(map(_text, numbers)) if isinstance(numbers, tuple) else None if numbers is None else str(numbers)


def _exact(texts: Any) -> Any:
    if isinstance(texts, list):
        return tuple(map(_exact, texts))
    return texts and (float(texts) if texts.endswith("inf") else Fraction(texts))

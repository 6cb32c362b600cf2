"""The headers that state a rule. If one were passed over, a plan that breaks it would be called optimal."""

import re

from parcolony.formats.options import ALLOWED, FORBIDDEN, RULES
from parcolony.formats.tables.guesser import vocabulary as words
from parcolony.formats.tables.words import TOTAL, has, only, words_of

OTHER_RULE = "other_rule"  # one that has no name here, such as a limit that agents share
OWNERS = RULES | {"capacity": "agent", "pinned": "task", "weight": "task", "unassigned_cost": "task"}
MEANINGS = {
    FORBIDDEN: "it marks what is ruled out",
    ALLOWED: "it marks all that is allowed",
    "min_load": "it is the least load of each agent",
    "min_load_if_used": "it is the least load of an agent that has any task",
    "fixed_cost": "it is paid once for an agent that has any task",
    "overtime_cost": "it is paid for each unit of load above the capacity",
    "pinned": "the pairs that it marks must be in the plan",
    "together": "tasks that it names or groups must share their agent",
    "apart": "tasks that it names or groups must have different agents",
    "agents_per_task": "each task needs so many different agents",
    "agent_copies": "each agent stands for so many like ones",
    "task_copies": "each task stands for so many like ones",
}

_PRICE = "(cost|price|fee|charge)"
_AGENTS = "|".join(sorted(words.LIKE_AGENT | {"review", "people", "staff"}))
_LEAST = r"^(min(cap\w*|load|size)?|lb)\b|^lower$|\b(minimum|minimal|least|lower (bound|limit))\b"
PATTERNS = {  # on the words of a header, which are in the singular and so have lost any last s
    "min_load_if_used": rf"({_LEAST}).* (if|when|unles|to (run|open))\b",
    "overtime_cost": rf"\bover(time|load|flow|run|age)\b|\b(exces|extra (hour|unit|capacity)).*{_PRICE}",
    "fixed_cost": rf"\b(fix|fixed|opening|open|setup|set up|startup|activation) ?{_PRICE}"
    rf"|{_PRICE} (fixed|to open|if)|^rent$",
    "min_load": _LEAST,
    "pinned": r"\b(pin|pinned|locked|forced|preassigned|pre assigned)\b(?! code)|^(fixed|must)( agent| to)?$",
    "together": r"\b(together|bundle|colocate)\b|^(same (a|agent)|(keep|go|pair) with)\b",
    "apart": r"\b(apart|separate|conflict|incompatible|anti affinity|not with)\b",
    "agents_per_task": rf"\b({_AGENTS}) ({'|'.join(sorted(words.NEEDED))}|per)\b|^(required|number of|num) ({_AGENTS})$"
    r"|^replica$",
    "agent_copies": r"^agent copy$",
    "task_copies": r"^task copy$",
    OTHER_RULE: r"^copy$|\b(budget|shared|precedence|predecessor|depend on|constraint|rule)\b"
    r"|^(not )?(forbidden|excluded|allowed|eligible)\b",
}
UNIT = re.compile(r"[(\[].*[)\]]")
PLURAL = re.compile(r"(?i:s(\b|_)|people|staff|number)|s[A-Z]")
SIDE_WORDS = words.LIKE_AGENT | words.LIKE_TASK | words.FILLER | words.AMOUNT | {"total", "number", "no", "unit"}
RULE_WORDS = frozenset(words_of(" ".join(RULES) + " minimum at least opening setup price needed required run open"))
PLAIN_WORDS = RULE_WORDS | words.ROOM | words.WEIGHT | SIDE_WORDS
LONGEST_HEADER = 4  # words; a longer name is a title, as of a paper
SUMMARY = frozenset(["total", "subtotal", "sum", "average", "mean"])


def rule_of(title: str) -> str | None:
    found = words_of(title)
    is_no_load = has(title, words.COST) or ("least" in found and has(title, words.CHOICE))
    for rule, pattern in PATTERNS.items():
        if re.search(pattern, " ".join(found)) and not (rule == "min_load" and is_no_load):
            return rule
    return None


def flag_of(title: str) -> str | None:
    """What a yes under this header says of a pair."""
    found = re.sub("^i | (ye no|y n)$", "", " ".join(words_of(title)))  # "is", "(yes/no)"
    if re.fullmatch("allowed|eligible|permitted|qualified|feasible|compatible|no conflict( of interest)?", found):
        return ALLOWED
    is_barring = re.fullmatch("forbidden|excluded|ineligible|not (allowed|eligible)|conflict( of interest)?", found)
    return FORBIDDEN if is_barring else None


def has_place(role: str | None, kind: str) -> bool:
    """Whether a table with a row for each of this kind can have a column with this role."""
    owner = "task" if role == "cost" else OWNERS.get(str(role))
    return role in (ALLOWED, FORBIDDEN) or (owner is not None and kind in ("pair", owner))


def is_plainly(title: str, resources: list[str]) -> bool:
    """Whether the header of a rule can hardly mean anything else. "Conflict" or "minimum wage" can."""
    rule, known = rule_of(title), PLAIN_WORDS.union(*map(words_of, resources))
    if rule == "overtime_cost" and not has(title, words.CHARGE):
        return False  # "max overtime" is a number of hours
    if rule == "agents_per_task" and not PLURAL.search(title):
        return False  # "machine required" may say which
    return only(UNIT.sub("", title), known) and words_of(title) != ["fixed"]


def is_like_a_total(name: str) -> bool:
    return only(name, TOTAL) or (has(name, SUMMARY) and only(name, SUMMARY | TOTAL | PLAIN_WORDS))


def is_like_a_header(name: str, is_matrix: bool) -> bool:
    """Whether a name would suit a line of limits better than a task, or in a matrix one of rules, totals or labels."""
    if name in ("Min", "Max") or any(map(str.isdigit, name)):
        return False
    is_limit = has(name, words.ROOM) and only(UNIT.sub("", name), PLAIN_WORDS)
    is_other = has(name, SUMMARY) or rule_of(name) or words.is_detail(name) or words.ROOM_NUMBER.fullmatch(name)
    return is_limit or bool(is_matrix and is_other and len(words_of(name)) <= LONGEST_HEADER)

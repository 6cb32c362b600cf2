"""Numbers as they were typed."""

from decimal import Decimal, InvalidOperation

SAFE_LENGTH = 15  # a float keeps any number with this many digits


def typed_number(text: str) -> float | Decimal:
    """A float where that loses nothing, and else a Decimal, for `Problem` to judge. Raises ValueError."""
    number = float(text)
    if (len(text) <= SAFE_LENGTH and "e" not in text and "E" not in text) or repr(number) == text:
        return number
    try:
        exact = Decimal(text)
    except InvalidOperation:
        raise ValueError(f"the exponent of {text[:30]} is out of range") from None
    return number if exact == Decimal(repr(number)) else exact


def number_text(number: float) -> str:
    """The shortest text that reads back as this number."""
    return repr(number).removesuffix(".0")

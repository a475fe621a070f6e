"""What the heading of a row or column says about it, and when two names are the same."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Sequence


def _one_of(words: str) -> str:
    return f"(?:{'|'.join(words.split())})(?:e?s)?"


_BUYER = _one_of(
    "buyer agent bidder student user customer consumer person player participant respondent "
    "käufer kunde kunden acheteur comprador cliente acquirente koper покупатель"
)
# Words that head a column of buyers, and that could also be the name of a buyer or a good.
_LIKELY_BUYER = _one_of(
    "shop store firm company household family client trader member voter subject employee worker "
    "advertiser tenant team account country region school purchaser rater reviewer individual"
)
_GOOD = _one_of(
    "good item product object resource commodity commodities article sku course movie gut güter "
    "ware produkt artikel bien produit producto prodotto товар"
)
_ROW, _COLUMN = _one_of("row i zeile ligne fila from"), _one_of("col column j spalte colonne to")
_TAG = _one_of(
    "id ident identifier uid uuid name index idx label no nr num number nummer nom nombre #"
)
_KIND = f"(?:{_BUYER}|{_LIKELY_BUYER}|{_GOOD}|{_one_of('row col column variable var')})"

# Left to compile on first use: together they would take a tenth of the package's import.
_PATTERNS = {
    # What pandas, R and spreadsheets write above the numbers of the rows.
    "counter": r"|unnamed \d+|level \d+|index|#",
    "names": rf"{_BUYER}|{_GOOD}|rows?|variables?|(?:{_KIND} ?)?{_TAG}|{_KIND} ?(?:code|key)"
    rf"|.+ (?:ids?|nr|name|index)|ids? .+|unnamed \d+|level \d+|(?:zip|post|postal) ?code"
    r"|n°|№|[a-z]id|s/n",
    "likely names": rf"{_LIKELY_BUYER}|code|key|obs|case|zip|ref|serial"
    r"|.+ (?:no|number|code|#)|.+nummer",
    # Alone, such a word may as well be the name of one good.
    "thing": _GOOD,
    "unit": "units?|einheit|unité",
    "fact": _one_of("timestamp year age"),
    "buyer": rf"(?:{_TAG} )?(?:{_BUYER}|{_LIKELY_BUYER})(?: ?(?:{_TAG}|code|key))?",
    "good": rf"(?:{_TAG} )?{_GOOD}(?: ?(?:{_TAG}|code|key))?",
    "row": rf"{_ROW}(?: ?(?:{_TAG}|ind|indices))?",
    "column": rf"{_COLUMN}(?: ?(?:{_TAG}|ind|indices))?",
    "value": _one_of(
        "utility utilities util v value val valuation rating score bid preference entry data "
        "coefficient coef coeff nutzen wert utilité valeur utilidad valor"
    ),
    "total": r"(?:.+ )?(?:(?:sub)?totals?|sums?|mean|average|avg)|(?:totals?|sum|mean|average) .+"
    rf"|all(?: {_KIND})?|overall|margins?|\u03c3|∑|tot|summe|gesamt\w*|insgesamt|zusammen"
    r"|totale|totaal|totalt|somme|summa|suma|soma|razem|celkem|toplam"
    r"|итого|всего|сумма|合计|总计|合計|総計|합계",
    "budgets": r"(?:total )?budgets?(?: .+)?",
    "supplies": r"(?:total )?(?:supply|supplies)(?: .+)?",
    # These name a vector's own column or sheet. In a table of utilities they could be goods.
    "likely budgets": _one_of("money income wealth endowment fund cash"),
    "likely supplies": _one_of("stock capacity capacities quantity quantities qty available"),
    "q": "q|rhs",
    "w": "w|weights?",
    "lb": "lb|lower(?: bounds?)?",
    "ub": "ub|upper(?: bounds?)?",
    "utilities": "utility|utilities|valuations?",
    "M": "m|matrix",
}
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|[\s_.:()\[\]-]+")
_WHOLE = re.compile(r"0*(\d+?)(?:\.0*)?")


def says(heading: str, *roles: str) -> bool:
    """Whether `heading` names one of `roles`, however it is cased and its words are joined."""
    words = " ".join(_WORD_BREAK.sub(" ", heading[:80]).lower().split())
    return any(re.fullmatch(_PATTERNS[role], words) for role in roles)


def folded(name: Hashable) -> str:
    """`name` without the differences of case, spacing and Unicode form; 007 and 7.0 become 7."""
    text = unicodedata.normalize("NFKC", str(name)).casefold().replace("_", " ")
    text = " ".join(text.split()).removesuffix(".")
    whole = _WHOLE.fullmatch(text) if len(text) < 40 else None
    return whole[1] if whole else text


def places(own: Sequence[Hashable], wanted: Sequence[Hashable]) -> list[int | None]:
    """Where each wanted name is among `own`: as written, or else folded if that is unambiguous."""
    exact = {name: i for i, name in enumerate(own)}
    found = [exact.get(name) for name in wanted]
    if None not in found:
        return found
    taken = set(found)
    spare = [(folded(name), i) for i, name in enumerate(own) if i not in taken]
    open_names = {k: folded(wanted[k]) for k, place in enumerate(found) if place is None}
    offers, requests = Counter(key for key, _ in spare), Counter(open_names.values())
    loose = {key: i for key, i in spare if offers[key] == requests[key] == 1}
    for k, key in open_names.items():
        found[k] = loose.get(key)
    return found

"""Parses units of price, such as `EUR/MWh` or `ct/kWh`, in headers and in users' options."""

import re
from dataclasses import dataclass

from shared.basics.text import quoted

MWH_PER_MMBTU = 0.29307107017

_MWH_PER = {
    "mwh": 1.0,
    "mwhr": 1.0,
    "megawatthour": 1.0,
    "kwh": 1e-3,
    "kilowatthour": 1e-3,
    "gj": 1 / 3.6,
    "mmbtu": MWH_PER_MMBTU,
    "millionbtu": MWH_PER_MMBTU,
    "dth": MWH_PER_MMBTU,
    "therm": MWH_PER_MMBTU / 10,
    "th": MWH_PER_MMBTU / 10,
}
_HUNDREDTHS = {"c", "ct", "cts", "cent", "cents", "¢", "p", "pence", "gbx", "öre", "øre", "ore", "rp", "snt"}
_HUNDREDTHS |= {"eurct", "eurocent", "eurocents", "usc", "usct"}
_CURRENCIES = {"€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP", "dollars": "USD", "$": "USD"}
_CURRENCIES |= {"円": "JPY", "yen": "JPY"}
_UNIT = re.compile(
    r"(?P<money>[^\W\d_]{1,12}|[€$£¢¥])?[\s_]{0,3}(?:/|(?<![^\W_])(?:per|pro)[\s_]|_)\s{0,3}"
    r"(?P<energy>mwhr?|kwh|gj|mmbtu|million btu|dth|therm|th|(?:mega|kilo)watt ?hour)(?![^\W_])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class PriceUnit:
    """A unit such as EUR/kWh, with the factor that converts its prices to money per MWh."""

    text: str
    per_mwh: float  # 1000 for EUR/kWh, and 10 for ct/kWh
    currency: str | None


def price_unit(text: str) -> PriceUnit | None:
    """Return the unit of price that a text such as `Price [EUR/kWh]` names, or None."""
    for found in _UNIT.finditer(text):
        money = found["money"] or ""
        word = money.casefold()
        currency = _CURRENCIES.get(word, money if len(money) == 3 and money.isupper() else None)
        hundredths = word in _HUNDREDTHS or money == "GBp"
        divides = re.search(r"/|per|pro", found[0], re.IGNORECASE)
        if divides or hundredths or word in ("eur", "usd", "gbp"):  # `load_kwh` is not a price
            mwh = _MWH_PER[found["energy"].casefold().replace(" ", "")]
            return PriceUnit(found[0], (0.01 if hundredths else 1.0) / mwh, None if hundredths else currency)
    return None


def check_price_unit(text: str) -> str:
    """Return the text if it names a unit of price, and raise ValueError otherwise."""
    if price_unit(text) is None:
        raise ValueError(
            f"{quoted(text)} is not a unit of price; give money per MWh, kWh, MMBtu, therm or GJ, "
            "such as USD/MMBtu or ct/kWh"
        )
    return text

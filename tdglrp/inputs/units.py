"""Names and units as people spell them, and the units that each kind of value may have."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from tdglrp.model.columns import CLOCKS, TEXTS

Units = dict[str, tuple[float, float]]  # by a unit's key: what multiplies a value, and what then divides it

NUMERAL = re.compile(r"\s*\d{1,5}([.,]\d+)?([eE][+-]?\d\d?)?\s*")
MILE_KM, UK_GALLON_L, US_GALLON_L = 1.609344, 4.54609, 3.785411784
LITRES = "l litre litres liter liters"


def key(text: str) -> str:
    """What is left of a name without case, accents, spaces and punctuation. The number 1.0 is 1, though, not 10."""
    if NUMERAL.fullmatch(text):
        return f"{float(text.replace(',', '.')):g}"
    plain = re.sub(r"^ *[€$£¥] ?(?=/|per)", "eur", unicodedata.normalize("NFKD", text[:200]).casefold())  # €/kWh
    return "".join(filter(str.isalnum, plain.replace("%", "percent").replace("¢", "cent")))


def is_one_of(text: str, names: str) -> bool:
    """Whether it spells one of these names, which have commas between."""
    return key(text) in map(key, names.split(","))


def words(text: str) -> list[str]:
    """The keys of the words in a name, such as "DistanceMatrix (km)"."""
    return [key(word) for word in re.split(r"[\W_\d]+|(?<=[a-z]{2})(?=[A-Z][a-z])", text[:200]) if word]


def unit_named_in(texts: Iterable[str], known: Mapping[str, object]) -> str:
    """The unit that a title or a file's name gives. One letter must end it or be in brackets, unlike in "M. Smith"."""
    for text in texts:
        marked = [*map(key, re.findall(r"(?:[(\[]|\bin )(\w)\b", text)), *words(text)[-1:]]
        for word in words(text):
            if word in known and (word[1:] or not word.isascii() or word in marked):
                return word
    return ""


def _units(names: str, times: float = 1, over: float = 1) -> Units:
    return {key(name): (times, over) for name in names.split()}


def _per(amounts: str, others: str, times: float = 1, over: float = 1) -> Units:
    """As in "kWh/km" and "kWh per km"."""
    names = (amount + per + other for amount in amounts.split() for per in ("", "per") for other in others.split())
    return dict.fromkeys(names, (times, over))


def _money_per(names: str, over: float = 1) -> Units:
    """As in "EUR per month" and "per month (EUR)", with or without a currency."""
    rates = [per + name for per in ("", "per") for name in names.split()]
    return {spelt: (1, over) for money in MONEY for rate in rates for spelt in (money + rate, rate + money)}


def _by_distance(amounts: str, over: float = 1) -> Units:
    lengths = {"km": 1, "100km": 100, "mi mile": MILE_KM, "100mi 100miles": 100 * MILE_KM}
    return {unit: by for names, km in lengths.items() for unit, by in _per(amounts, names, over=over * km).items()}


def _gallons(whose: str, litres: float) -> Units:
    forms = "mpg# #mpg milesper#gallon milespergallon# mi#gal migal#"
    return _units(" ".join(forms.replace("#", name) for name in whose.split()), over=litres / MILE_KM)


MONEY = {"": (1.0, 1.0)} | _units(
    "cny rmb yuan 元 eur usd gbp euro euros chf pln zł sek nok dkk czk cad aud nzd inr jpy sgd hkd brl mxn zar"
)
PAYMENTS_A_YEAR = (
    dict.fromkeys(_money_per("week wk weekly 周"), 52)
    | dict.fromkeys(_money_per("month mo mth monthly pcm 月"), 12)
    | dict.fromkeys(_money_per("quarter quarterly 季度"), 4)
    | dict.fromkeys(_money_per("year yr yearly annual annum pa 年"), 1)
)
PER_DAY, PER_PERIOD = MONEY | _money_per("day d daily 天 日"), dict.fromkeys(PAYMENTS_A_YEAR, (1.0, 1.0))
CENTS = "p pence ct cent cents"
UNITS: dict[str, Units] = {
    **{kind: {} for kind in (*TEXTS, "number", "count")},
    **dict.fromkeys(CLOCKS, _units("time hh:mm hh:mm:ss h")),
    "weight": _units("kg kgs kilo kilos kilogram kilograms 千克 公斤 kgco2 kgco2e kg/day kg/d kgperday")
    | _units("t tonne tonnes metrictons 吨 tco2 tco2e t/day t/d tperday tonnes/day tonnesperday", 1000)
    | _units("lb lbs pounds", 0.45359237),
    "pallets": _units("pallets pallet plt"),
    "duration": _units("h hr hrs hour hours 小时 时 hh:mm hh:mm:ss h:mm")
    | _units("min mins minute minutes 分钟 分", over=60)
    | _units("s sec secs seconds 秒", over=3600),
    "years": _units("years yrs"),
    "share": _units("percent pct", over=100),
    "degrees": _units("deg degree degrees decimal decimaldegrees dd 度 wgs84 gcj02"),
    "distance": _units("km kilometres kilometers 千米 公里")
    | _units("m metres meters 米", over=1000)
    | _units("mi miles", MILE_KM),
    "range": _units("km 公里") | _units("mi miles", MILE_KM),
    "height": _units("m metres meters") | _units("cm", over=100) | _units("mm", over=1000) | _units("ft", 0.3048),
    "speed": _units("km/h kph km/hr 千米/小时 公里/小时") | _units("mph", MILE_KM),
    "power": _units("kw 千瓦") | _units("w", over=1000) | _units("mw", 1000),
    "energy": _units("kwh") | _units("wh", over=1000),
    "kwh per km": _by_distance("kwh") | _by_distance("wh", 1000),
    "litres per km": _by_distance(LITRES),
    "km per kwh": _per("km", "kwh") | _per("mi miles", "kwh", MILE_KM),
    "km per litre": _per("km", LITRES) | _gallons("uk imp imperial gb", UK_GALLON_L) | _gallons("us usa", US_GALLON_L),
    "carbon per kwh": _per("kg kgco2 kgco2e", "kwh")
    | _per("g gco2 gco2e", "kwh", over=1000)
    | _per("kg", "mwh", 1, 1000),
    "money": MONEY,
    "money per day": PER_DAY,
    "charge": PER_DAY,  # of a zone, which may also be "banned"
    "money per period": PER_PERIOD,  # a week or longer, and so spread over the working days
    "rent": PER_DAY | PER_PERIOD,
    "money per hour": MONEY | _money_per("h hr hour"),
    "money per kg": MONEY | _money_per("kg 千克 公斤"),
    "money per kwh": MONEY | _money_per("kwh 度") | _money_per("mwh", 1000) | _per(CENTS, "kwh", over=100),
    "money per km": MONEY
    | _money_per("km")
    | _per(CENTS, "km", over=100)
    | _money_per("mile mi", MILE_KM)
    | _per(CENTS, "mile mi", over=100 * MILE_KM),
}

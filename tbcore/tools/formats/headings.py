"""Tell from its heading what a column of an incidence table holds. See docs/tables.md."""

import re
from functools import lru_cache
from typing import NamedTuple

from tbcore.tools.formats.countries import simplified

# How surely a heading means its role. Of two columns with one role, the surer is used.
PLAIN, LIKELY, POSSIBLE = range(3)

# Headings are matched in lower case with only their letters and digits, so that IncidenceLow,
# incidence_low and "Incidence (low)" are one. The whole heading must be made of these parts:
# any other word, as in "HIV incidence" or "per 1,000", may change what the column holds.
_UNIT = (
    "(per)?(100000|100k|1e5|105|hundredthousand)"
    "(people|persons?|population|pop|inhabitants)?((per|a)?(years?|yr)|py)?"
)
_INCIDENCE = "(incidence|inc|shtbsincd)"
_NEUTRAL = (
    "estimated|estimates?|est|e|who|tb|tuberculosis|of|allforms|rate|annual|yearly|peryear|value|"
    f"{_UNIT}"
)
_CENTRE = f"({_NEUTRAL}|point|best|central|mid|mean|median)*"
_WITH_INTERVAL = "(95(ci|ui|cri|(confidence|uncertainty)interval))"  # as in Incidence (95% CI)
_INTERVAL = (
    f"({_NEUTRAL}|{_INCIDENCE}|bound|limit|end|range|95|ci|ui|cri|cl|conf|confidence|credible|"
    "uncertainty|interval)*"
)
_LOW = "(lower|low|lo|lwr|lb|ll|lcl|lci|lui|l95)"
_HIGH = "(upper|higher|high|hi|upr|up|ub|ul|ucl|uci|uui|u95)"
_COUNTRY = "(country|countries|nation)((or|and)?(territory|area|region))?"
_PLACE = "(location|territory|economy|geoarea)"
_HEADINGS = {
    PLAIN: {
        "country": "country|countryname|entity",
        "code": "iso3|code|countrycode",
        "short code": "iso2",
        "numeric code": "isonumeric",
        "series code": "(indicator|series)code",
        "year": "year",
        "incidence": "einc100k|(estimated|tb)?incidence(rate|of(allformsof)?tuberculosis)?"
        "(per100(000|k)(people|population)?)?",
        "low": "einc100klo|(incidence)?(lo|low|lower)(bound)?",
        "high": "einc100khi|(incidence)?(hi|high|upper)(bound)?",
    },
    LIKELY: {
        "country": f"(nameof|reporting)?{_COUNTRY}(name|label)?|geonameshort",
        "code": f"({_COUNTRY})?(iso|(iso(3166|31661)?)?(alpha|a)3|iso3c?)(code)?|{_COUNTRY}code|"
        "iso3charactercountryterritorycode|isocountrycode|spatialdim(valuecode)?",
        "short code": f"({_COUNTRY})?((iso(3166|31661)?)?(alpha|a)2|iso2c?)(code)?|"
        "iso2charactercountryterritorycode",
        "numeric code": "isonumeric(countryterritory)?code|(dimgeocode)?m49(code)?",
        "series code": "indcode",
        "series name": "(indicator|series|ind)name",
        "year": "years|yr|(calendar|report|reporting)year|yearof(estimate|report)",
        "incidence": f"{_CENTRE}({_INCIDENCE}{_CENTRE})+",
        "value": "factvaluenumeric|numericvalue|rateper100000n",
        "prefix": "factvaluenumericprefix",
        "low": f"{_INTERVAL}{_LOW}{_INTERVAL}|factvaluenumericlow|rateper100000nl",
        "high": f"{_INTERVAL}{_HIGH}{_INTERVAL}|factvaluenumerichigh|rateper100000nu",
    },
    POSSIBLE: {
        "country": f"{_PLACE}(name)?|memberstate",
        "code": f"{_PLACE}code|countryid|refarea",
        "series name": "indicator|series|(measure|variable)(name)?",
        "incidence": f"{_CENTRE}({_INCIDENCE}{_CENTRE}{_WITH_INTERVAL}|{_UNIT}{_CENTRE})",
        "year": "period|time|timeperiod|timedim|dimtime",
        "value": "value|val",
        "low": f"{_INTERVAL}(y?min|minimum){_INTERVAL}",
        "high": f"{_INTERVAL}(y?max|maximum){_INTERVAL}",
    },
}
_LONGEST_HEADING = 200  # characters; a longer text is a note
# A year as a heading: 2020, 2020.0, R's X2020, or the World Bank's 2020 [YR2020] and YR2020.
# It may bear the mark of a footnote, as in 2021* and 2021 (provisional).
_FOOTNOTE = r" ?[*†‡]+| ?[(\[](?:[a-z]|provisional|preliminary|est\.?|estimated?)[)\]]"
_YEAR = re.compile(rf"(?:X|YR)?(?P<year>(?:19|20)\d\d)(?:\.0| ?\[YR\d{{4}}\]|{_FOOTNOTE})?", re.I)
_PERCENT = re.compile(r"(?<!95)(?<!95 )%")
# These mean a count of people, unless the heading also says "per 100,000".
_NEW_CASES = re.compile("(new|incident)(tb|tuberculosis)?cases")
_COUNT = re.compile("number|cases|total")

_PER_PEOPLE = re.compile(r"\bper (1 ?000 ?000|10? ?000|100|thousand|million|cent)\b(?! ?\d)")
_IN_THOUSANDS = re.compile(r"\b(thousands|millions|000s)\b")
_OTHER_MEASURE = re.compile(r"mortality|\bdeaths?\b|prevalence|notifi|\bnumbers? of\b")

_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|(?<=[A-Za-z])(?=\d)")
_BOUND_WORD = re.compile(
    rf"\b({_LOW}|{_HIGH}|min|minimum|max|maximum|bounds?|limits?|ci|ui|cri|95|975|97 5|025|2 5|"
    r"range|interval|confidence|uncertainty|percentile|quantile|margin|error|se|sd|l|u)\b|"
    r"lower|upper|(low|high|lowest|highest)\b"
)
_COUNTRY_WORD = re.compile(r"countr|\b(nation|iso|ctry|cntry|pays|pais|land)\b")
_PLACE_WORD = re.compile(r"\b(location|territory|region|area|place|state|geo|geography|setting)\b")


class Meaning(NamedTuple):
    role: str  # a key in _HEADINGS, the year of a column in a wide table, or "" for neither
    doubt: int = PLAIN


@lru_cache(maxsize=1024)
def meaning_of(heading: str) -> Meaning:
    """What a column with this heading holds."""
    found = _YEAR.fullmatch(heading)
    if found:
        return Meaning(found["year"])
    if len(heading) > _LONGEST_HEADING or _PERCENT.search(heading):
        return Meaning("")
    letters = simplified(heading).replace(" ", "")
    if re.search(_UNIT, letters):
        letters = _COUNT.sub("", _NEW_CASES.sub("inc", letters))
    for doubt, patterns in _HEADINGS.items():
        for role, pattern in patterns.items():
            if re.fullmatch(pattern, letters):
                return Meaning(role, doubt)
    return Meaning("")


def states_unit(text: str) -> bool:
    """Whether it says "per 100,000", in any spelling."""
    return bool(re.search(_UNIT, simplified(text).replace(" ", "")))


def names_another_unit(text: str) -> bool:
    """Whether a title or a unit gives a rate per some other number of people, and not 100,000."""
    words = simplified(text.replace("/", " per "))
    return bool(_PER_PEOPLE.search(words) or _IN_THOUSANDS.search(words)) and not states_unit(text)


def names_another_measure(text: str) -> bool:
    """Whether it speaks of deaths, prevalence or a count, and not of incidence."""
    words = simplified(text)
    return bool(_OTHER_MEASURE.search(words)) and "incidence" not in words


def looks_like_bound(heading: str) -> bool:
    """Whether a heading may be that of a bound, or of another measure of uncertainty."""
    has_word = "±" in heading or "+/-" in heading or bool(_BOUND_WORD.search(_words(heading)))
    return has_word or meaning_of(heading).role in ("low", "high")


def looks_like_country(heading: str) -> bool:
    return bool(_COUNTRY_WORD.search(_words(heading)))


def looks_like_place(heading: str) -> bool:
    """Whether a heading is that of some place, which need not be a country."""
    return bool(_PLACE_WORD.search(_words(heading)))


def measure_of(heading: str) -> str:
    """A heading without its words for a bound, which is alike for a measure and its bounds."""
    return _BOUND_WORD.sub("", _words(heading)).replace(" ", "")


def _words(heading: str) -> str:
    return simplified(_WORD_START.sub(" ", heading))

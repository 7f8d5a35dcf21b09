"""Notice the name of a country in free text, such as a table's title."""

import re

from tbcore.tools.formats.countries import simplified

# English short names as `simplified` gives them. A slash separates names that may mean one country.
_NAMES = """
afghanistan, albania, algeria, andorra, angola, antigua, argentina, armenia, australia, austria,
azerbaijan, bahamas, bahrain, bangladesh, barbados, belarus, belgium, belize, benin, bhutan,
bolivia, bosnia, botswana, brazil, brunei, bulgaria, burkina faso, burundi, cabo verde/cape verde,
cambodia, cameroon, canada, central african republic, chad, chile, china, colombia, comoros,
congo/drc, costa rica, cote d ivoire/ivory coast, croatia, cuba, cyprus, czechia/czech republic,
denmark, djibouti, dominica, dominican republic, ecuador, egypt, el salvador, equatorial guinea,
eritrea, estonia, eswatini/swaziland, ethiopia, fiji, finland, france, gabon, gambia, georgia,
germany, ghana, greece, grenada, guatemala, guinea, guinea bissau, guyana, haiti, honduras, hungary,
iceland, india, indonesia, iran, iraq, ireland, israel, italy, jamaica, japan, jordan, kazakhstan,
kenya, kiribati, korea, kuwait, kyrgyzstan/kyrgyz republic, laos/lao, latvia, lebanon, lesotho,
liberia, libya, liechtenstein, lithuania, luxembourg, madagascar, malawi, malaysia, maldives, mali,
malta, marshall islands, mauritania, mauritius, mexico, micronesia, moldova, monaco, mongolia,
montenegro, morocco, mozambique, myanmar/burma, namibia, nauru, nepal, netherlands, new zealand,
nicaragua, niger, nigeria, macedonia, norway, oman, pakistan, palau, palestine, panama,
papua new guinea, paraguay, peru, philippines, poland, portugal, qatar, romania,
russia/russian federation, rwanda, saint kitts, saint lucia, saint vincent, samoa, san marino,
sao tome, saudi arabia, senegal, serbia, seychelles, sierra leone, singapore,
slovakia/slovak republic, slovenia, solomon islands, somalia, south africa, south sudan, spain,
sri lanka, sudan, suriname, sweden, switzerland, syria/syrian arab republic, tajikistan, tanzania,
thailand, timor, togo, tonga, trinidad, tunisia, turkiye/turkey, turkmenistan, tuvalu, uganda,
ukraine, united arab emirates, united kingdom/uk, united states/usa, uruguay, uzbekistan, vanuatu,
venezuela, viet nam/vietnam, yemen, zambia, zimbabwe
"""
_GROUPS = [group.strip().split("/") for group in _NAMES.split(",")]
_FIRST_NAME = {name: group[0] for group in _GROUPS for name in group}
# The longest first, so that South Sudan is not taken for Sudan.
_NAME = re.compile(rf"\b({'|'.join(sorted(_FIRST_NAME, key=len, reverse=True))})\b")


def countries_in(text: str) -> set[str]:
    """The countries that `text` names, each under one name."""
    return {_FIRST_NAME[name] for name in _NAME.findall(simplified(text))}


def without_countries(text: str) -> str:
    """The other words of `text`, simplified."""
    return _NAME.sub("", simplified(text)).strip()

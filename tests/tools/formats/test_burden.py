"""`read_burden`, on invented numbers in each publisher's shape and on the real downloads."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from tbcore import InputError, read_burden

WHO = """\
"country","iso2","iso3","iso_numeric","year","e_pop_num","e_inc_100k","e_inc_100k_lo","e_inc_100k_hi"
"Côte d'Ivoire","CI","CIV","384",2002,1000,11,5,21
"Côte d'Ivoire","CI","CIV","384",2001,1000,12.5,6,22
"Namibia","NA","NAM","516",2001,1000,0,0,0
"Namibia","NA","NAM","516",2002,1000,,,
"United Republic of Tanzania","TZ","TZA","834",2001,1000,,,
"""
OWID = """\
Entity,Code,Year,Estimated incidence of all forms of tuberculosis
Cote d'Ivoire,CIV,2001,12.5
Cote d'Ivoire,CIV,2002,11
Serbia & Montenegro,,2001,3
"""
BANK = """\
\ufeff"Data Source","World Development Indicators",

"Last Updated Date","2003-01-02",

"Country Name","Country Code","Indicator Name","Indicator Code","2000","2001","2002",
"Cote d'Ivoire","CIV","Incidence","SH.TBS.INCD","","12.5","11",
"Congo, Rep.","COG","Incidence","SH.TBS.INCD","1","2","3",
"""
PLAIN = "My clinic\nYear;Incidence (per 100,000)\n2001;12,5\n\n2002;11\n2003;n/a\n"
REAL = Path(__file__).resolve().parents[4] / "shared" / "burden"


@pytest.fixture
def read(tmp_path):
    def read(text, country=None):
        (tmp_path / "tb.csv").write_text(text, encoding="utf-8")
        return read_burden(tmp_path / "tb.csv", country)

    return read


@pytest.mark.parametrize(
    ("text", "source"),
    [
        (WHO, "World Health Organization (tb.csv)"),
        (OWID, "Our World in Data (tb.csv)"),
        (BANK, "World Bank (tb.csv, 2003-01-02)"),
        (PLAIN, "tb.csv"),
    ],
    ids=["who", "owid", "bank", "plain"],
)
def test_every_shape_gives_the_same_series(read, text, source):
    frame = read(text, "cote d'ivoire")
    assert list(frame) == ["year", "incidence", "low", "high", "country", "code", "source"]
    assert frame[["year", "incidence"]].values.tolist() == [[2001, 12.5], [2002, 11]]
    assert set(frame.source) == {source}
    bounds = [[6, 22], [5, 21]] if text is WHO else np.full((2, 2), np.nan)
    np.testing.assert_array_equal(frame[["low", "high"]], bounds)


@pytest.mark.parametrize("asked", ["CÔTE D’IVOIRE", " Cote d Ivoire", "civ", "CI", "384", 384])
def test_a_country_by_name_or_code(read, asked):
    assert read(WHO, asked).loc[0, ["country", "code"]].tolist() == ["Côte d'Ivoire", "CIV"]


def test_na_is_namibia_zero_is_a_value_and_blank_is_not(read):
    assert read(WHO, "NA")[["year", "incidence"]].values.tolist() == [[2001, 0]]


def test_one_country_need_not_be_named(read):
    assert read("country,year,incidence,lower,upper\nX,2001,2,1,3\n").high.tolist() == [3]


@pytest.mark.parametrize(
    ("text", "country", "message"),
    [
        (WHO, "Nambia", "nearest known one is 'Namibia'"),
        (WHO, "Tanzania", "nearest known one is 'United Republic of Tanzania'"),
        (WHO, "TZA", "no incidence estimate for United Republic of Tanzania"),
        (WHO, None, "there are 3 countries"),
        (BANK.replace("TBS.INCD", "HIV.INCD"), "COG", "not tuberculosis incidence"),
        ("year,cases\n2001,5\n", None, "no 'incidence' column"),
        ("year,incidence\n", None, "no incidence estimate"),
        ("year,incidence\n2001,5\n2001,6\n", None, "row 3: the year 2001 is repeated from row 2"),
        ("year,incidence\n2001,5\n\n2002,-6\n", None, "row 4, column 'incidence': '-6'"),
        ("year,incidence\n2001,0.2%\n", None, "not a rate per 100,000"),
        ("year,incidence\n2001.5,5\n", None, "row 2, column 'year'"),
        ("year,incidence,low,high\n2001,5,6,7\n", None, "outside its bounds"),
        ("country,year,incidence\nX,2001,5\n,2002,6\n", "X", "row 3: the country is missing"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_refusals_name_the_cause(read, text, country, message):
    with pytest.raises(InputError, match=f"tb.csv: .*{message}"):
        read(text, country)


def series(frame):
    return frame[["year", "incidence", "low", "high"]].to_numpy()


BOUNDED = [[2001, 12, 6, 22]]
UNBOUNDED = [[2001, 12, np.nan, np.nan]]
RATE = "Estimated incidence (all forms) per 100 000 population"
BANK_RATE = '"Incidence of tuberculosis (per 100,000 people)"'
FOOTER = ",,,\nData from database: World Development Indicators,,,\nLast Updated: 01/02/2003,,,\n"
OBSERVATORY = """\
IndicatorCode,ParentLocationCode,ParentLocation,Location type,SpatialDimValueCode,Location,\
Period type,Period,FactValueNumericPrefix,FactValueNumeric,FactValueNumericLowPrefix,\
FactValueNumericLow,FactValueNumericHighPrefix,FactValueNumericHigh,Value
TB_e_inc_num,AFR,Africa,Country,UTO,Utopia,Year,2001,,120,,60,,220,120 [60-220]
MDG_0000000020,AFR,Africa,Country,UTO,Utopia,Year,2001,,12,,6,,22,12 [6-22]
"""
LAYOUTS = {
    "own": (
        "Country,CountryCode,Year,Incidence,IncidenceLow,IncidenceHigh\nUtopia,UTO,2001,12,6,22",
        BOUNDED,
        "tb.csv",
    ),
    "long names": (
        "Country or territory name;ISO 3-character country/territory code;Year;"
        f"{RATE};{RATE}, low bound;{RATE}, high bound;Estimated number of incident cases;"
        "Estimated number of incident cases, low bound\nUtopia;UTO;2001;12;6;22;120;60",
        BOUNDED,
        "World Health Organization (tb.csv)",
    ),
    "observatory": (OBSERVATORY, BOUNDED, "World Health Organization (tb.csv)"),
    "observatory, in one cell": (
        "Location,Code,Period,Indicator,Value\nUtopia,UTO,2001,Incidence of HIV,3\n"
        "Utopia,UTO,2001,Incidence of tuberculosis (per 100 000 population per year),12 [6 – 22]",
        BOUNDED,
        "tb.csv",
    ),
    "databank": (
        "Series Code,Country Name,Country Code,2000 [YR2000],2001 [YR2001]\n"
        f"SP.POP.TOTL,Utopia,UTO,5,5\nSH.TBS.INCD,Utopia,UTO,..,12\n{FOOTER}",
        UNBOUNDED,
        "World Bank (tb.csv, 01/02/2003)",
    ),
    "databank, names only": (
        f"Country Name,Country Code,Series Name,2001\nUtopia,UTO,{BANK_RATE},12\n"
        f"Utopia,UTO,GDP,5\n{FOOTER}",
        UNBOUNDED,
        "World Bank (tb.csv, 01/02/2003)",
    ),
    "databank, years in rows": (
        f'Country Name,Country Code,Time,Time Code,{BANK_RATE[:-1]} [SH.TBS.INCD]"\n'
        f"Utopia,UTO,2001,YR2001,12\n{FOOTER}",
        UNBOUNDED,
        "World Bank (tb.csv, 01/02/2003)",
    ),
    "named above": ("Country: Utopia\nISO3,UTO\nyear,incidence\n2001,12", UNBOUNDED, "tb.csv"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_its_country_and_no_other(read, layout, caplog):
    text, expected, source = LAYOUTS[layout]
    for asked in None, "utopia", "UTO":
        frame = read(text, asked)
        np.testing.assert_array_equal(series(frame), expected)
        assert frame.loc[0, ["country", "code", "source"]].tolist() == ["Utopia", "UTO", source]
    assert not caplog.messages
    with pytest.raises(InputError, match="unknown country 'Ethiopia'"):
        read(text, "Ethiopia")


@pytest.mark.parametrize(
    "header",
    [
        "COUNTRYNAME;YEAR;INCIDENCERATE;INCIDENCELOW;INCIDENCEHIGH",
        "nation;yr;inc;inc_lb;inc_ub",
        "Location;Period;TB incidence /100k;Lower 95% CI;Upper 95% CI",
        "iso_a3;Calendar year;Incidence (best estimate);Low estimate;High estimate",
        "Country/Area;Year;New TB cases per 100,000;ci.lower;ci.upper",
        "country;year;tbIncidencePer100k;minIncidence;maxIncidence",
        "country;year;Incidence per 10⁵ person-years;Incidence (lower limit);Upper UI",
    ],
)
def test_headings_in_any_usual_spelling(read, header, caplog):
    frame = read(f"{header}\nUtopia;2001;12;6;22\nErewhon;2001;5;4;6", "Utopia")
    np.testing.assert_array_equal(series(frame), BOUNDED)
    assert not caplog.messages


@pytest.mark.parametrize(
    "heading",
    [
        "Incidence per 1,000",
        "Incidence per 1,000,000",
        "Incidence (%)",
        "Incidence (cases)",
        "HIV incidence per 100k",
        "New cases",
        "Deaths per 100,000",
        "Value",
    ],
)
def test_another_measure_or_unit_is_not_taken_for_incidence(read, heading):
    with pytest.raises(InputError, match="no 'incidence' column"):
        read(f"year;{heading}\n2001;12")


@pytest.mark.parametrize(
    "heading",
    ["Lower 90% CI", "CasesLow", "population_high", "q975", "95% CI", "SE", "Region", "Pays"],
)
def test_an_unused_column_like_a_bound_or_a_country_is_named(read, heading, caplog):
    frame = read(f"year;incidence;{heading};comment\n2001;12;6;7")
    np.testing.assert_array_equal(series(frame), UNBOUNDED)
    (note,) = frame.attrs["notes"]
    assert f": '{heading}'. " in note
    assert caplog.messages == [f"tb.csv: {note}"]


def test_of_two_columns_the_plainer_is_used_and_the_other_named(read):
    frame = read("location,country,year,incidence,min,low,high\nNorth,Utopia,2001,12,1,6,22")
    np.testing.assert_array_equal(series(frame), BOUNDED)
    bounds, countries = frame.attrs["notes"]
    assert (frame.country[0], "'min'" in bounds, "'location'" in countries) == ("Utopia", 1, 1)


def test_a_footer_may_be_in_any_column(read):
    frame = read("2001,Country,checked\n12,Utopia,yes\n,,no\n,Source: a survey,no\nNote: none,,")
    np.testing.assert_array_equal(series(frame), UNBOUNDED)


def test_a_second_incidence_column_is_named(read):
    (note,) = read("year,incidence,inc_100k\n2001,120,12").attrs["notes"]
    assert "taken from 'inc_100k', not 'incidence'" in note


def test_a_country_under_an_unknown_heading_admits_no_other(read):
    text = "Country of diagnosis,year,incidence\nUtopia,2001,12"
    assert read(text, "utopia").incidence[0] == 12
    with pytest.raises(InputError, match="'Utopia' is not 'Ethiopia'"):
        read(text, "Ethiopia")


def test_the_observatorys_other_indicators_and_limits_are_refused(read):
    with pytest.raises(InputError, match="not tuberculosis incidence"):
        read(OBSERVATORY.replace("0020", "0017"))
    with pytest.raises(InputError, match="row 3: <12 is not an estimate"):
        read(OBSERVATORY.replace(",,12,", ",<,12,"))


def test_a_downloads_sheet_of_notes_is_not_a_second_table(tmp_path):
    book = Workbook()
    book.active.append(["Code", "License Type", "Indicator Name", "Long definition", "Source"])
    data = book.create_sheet("Data")
    data.append(["Series Code", "Country Name", "2001 [YR2001]"])
    data.append(["SH.TBS.INCD", "Utopia", 12])
    book.save(tmp_path / "tb.xlsx")
    np.testing.assert_array_equal(series(read_burden(tmp_path / "tb.xlsx")), UNBOUNDED)


def real(pattern):
    return next(REAL.glob(pattern), None) or pytest.skip("the download is not here")


@pytest.mark.parametrize(("asked", "code"), [("ethiopia", "ETH"), ("türkiye", "TUR")])
def test_real_downloads_agree_with_pandas(asked, code):
    who, owid, bank = real("TB_burden*.csv"), real("owid*.csv"), real("worldbank*.csv")
    expected = pd.read_csv(who).query("iso3 == @code")
    np.testing.assert_array_equal(
        read_burden(who, asked).iloc[:, :4],
        expected[["year", "e_inc_100k", "e_inc_100k_lo", "e_inc_100k_hi"]],
    )
    expected = pd.read_csv(owid).query("Code == @code")
    np.testing.assert_array_equal(read_burden(owid, code).iloc[:, :2], expected.iloc[:, 2:])
    expected = pd.read_csv(bank, skiprows=4, index_col=1).loc[code].iloc[3:].dropna()
    frame = read_burden(bank, asked)
    assert dict(zip(frame.year.astype(str), frame.incidence, strict=True)) == expected.to_dict()


def test_the_real_data_dictionary_is_not_mistaken_for_data():
    with pytest.raises(InputError, match="there is no '(year|incidence)' column"):
        read_burden(real("TB_data_dictionary*.csv"), "Ethiopia")


def test_the_real_file_reads_the_same_under_its_long_names(tmp_path, caplog):
    table = pd.read_csv(real("TB_burden*.csv")).query("iso3 == 'ETH'")
    names = pd.read_csv(real("TB_data_dictionary*.csv"), index_col=0)["definition"].to_dict()
    table.to_csv(tmp_path / "short.csv", index=False)
    table.rename(columns=names).to_csv(tmp_path / "long.csv", index=False)
    expected = table[["year", "e_inc_100k", "e_inc_100k_lo", "e_inc_100k_hi"]]
    for name in "short.csv", "long.csv":
        np.testing.assert_array_equal(series(read_burden(tmp_path / name, "ET")), expected)
    assert not caplog.messages

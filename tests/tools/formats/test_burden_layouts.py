"""`read_burden` on tables as articles and reports print them. The numbers are invented."""

import pytest
from batches import write

from tbcore import InputError, read_burden


@pytest.mark.parametrize(
    "text",
    [
        "Year,Incidence (95% CI)\n2020,210 (150-280)",
        'Year,Incidence\n2020,"210 (150, 280)"',
        "Year,Incidence\n2020,210 (150 to 280)",
        "year,incidence,low,high\n2020,210 (150-280),,",
        "year,incidence,conf.low,conf.high\n2020,210,150,280",
        'year,incidence,lo,hi,unit\n2020,210,150,280,"per 100,000"',
        "Incidence per 100 000 and births per 1000\nyear,incidence\n2020,210 [150-280]",
        "Country,Measure,2020\nA,Deaths,21\nA,Incidence,210 [150-280]",
        "Country,2020*\nA,210 [150-280]",
        "Country,2020 (provisional)\nA,210 [150-280]",
        "year,incidence,ymin,ymax\n2020,210,150,280",
        "Year,TB cases per 100k,LUI,UUI\n2020,210,150,280",
        "Year,Incidence,Incidence per 100k pop,Low,High\n2020,5500,210,150,280",
        "Year,Incidence,Low,High,Deaths,Rate per 100000\n2020,210,150,280,500,20",
        "year,disease,incidence,notified,low,high\n2020,PTB,210,99,150,280",
        "Country,2020\nA,210 [150-280]\nNote: adjusted for the fall in notifications",
        "measure,cause,metric,year,val,upper,lower\nIncidence,Tuberculosis,Number,2020,9,9,9\n"
        "Incidence,Malaria,Rate,2020,9,9,9\nIncidence,Tuberculosis,Rate,2020,210,280,150",
        "SeriesCode,TimePeriod,Value,LowerBound,UpperBound\nSH_TBS_INCD,2020,210,150,280",
    ],
)
def test_an_estimate_comes_with_its_bounds(tmp_path, text):
    burden = read_burden(write(tmp_path / "a.csv", text))
    assert burden[["year", "incidence", "low", "high"]].values.tolist() == [[2020, 210, 150, 280]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,incidence,unit\n2020,2.1,per 1000", "'per 1000' is not per 100,000"),
        ("Incidence per 1 000 people\nyear,incidence\n2020,2.1", "people' is not per 100,000"),
        ("Country,Measure,2020\nA,Deaths,21", "the indicator is 'Deaths'"),
        ("Unit: cases per 1000 people\nyear,incidence\n2020,2.1", "is not per 100,000"),
        ("TB incidence (cases/1000)\nyear,incidence\n2020,2.1", "is not per 100,000"),
        ("TB incidence (thousands)\nyear,incidence\n2020,140", "is not per 100,000"),
        ("year,incidence\n2020,2.1\nNote: rates per 1000", "is not per 100,000"),
        ("year,incidence,unit\n2020,0.2,%", "'%' is not per 100,000"),
        ("measure,metric,year,value\nIncidence,Number,2020,5500", "'Number' is not per"),
        ("TB mortality\nCountry,2020\nA,21", "'TB mortality' is not the incidence"),
        ("TB mortality\nYear,Rate per 100 000\n2020,21", "'TB mortality' is not the incidence"),
        ("Country,About,2020\nA,TB deaths,21", "'TB deaths' is not the incidence"),
        ("Disease,Year,Incidence\nMalaria,2020,7000", "'Malaria', not tuberculosis"),
    ],
)
def test_another_unit_or_measure_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_burden(write(tmp_path / "a.csv", text))


@pytest.mark.parametrize(
    "text",
    [
        "Tuberculosis in South Sudan\nyear,incidence\n2020,210",
        "Location: South Sudan\nyear,incidence\n2020,210",
        "# country = South Sudan\nyear,incidence\n2020,210",
        "Source: WHO,Country: South Sudan\nyear,incidence\n2020,210",
        "Name,year,incidence\nSouth Sudan,2020,210",
    ],
)
def test_a_country_that_is_named_anywhere_admits_no_other(tmp_path, text):
    path = write(tmp_path / "a.csv", text)
    assert read_burden(path, "South Sudan")["incidence"].tolist() == [210]
    with pytest.raises(InputError, match="South Sudan"):
        read_burden(path, "Sudan")


@pytest.mark.parametrize(
    "text",
    [
        "year,incidence\n2020,210\nSource: World Health Organization; Geneva; Switzerland",
        "year,incidence,source\n2020,210,WHO Geneva Switzerland",
        "year,incidence,notes\n2020,210,includes refugees from South Sudan",
        "Ethiopian incidence (funded by Japan)\nyear,incidence\n2020,210",
        "Country=Ethiopia; Sex=Both\nyear,incidence\n2020,210",
    ],
)
def test_a_country_that_is_only_mentioned_is_not_the_tables(tmp_path, text):
    assert read_burden(write(tmp_path / "a.csv", text), "Ethiopia")["incidence"].tolist() == [210]


def test_a_line_for_the_country_outweighs_a_name_in_the_title(tmp_path):
    text = "Compiled in Switzerland\nCountry: Kenya\nyear,incidence\n2020,210"
    assert read_burden(write(tmp_path / "a.csv", text), "Kenya")["country"].tolist() == ["Kenya"]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("year,incidence,inc_l,inc_u\n2020,210,150,280", "'inc_l', 'inc_u'"),
        ("year,incidence,±\n2020,210,50", "'±'"),
        ("Year,Incidence,Prevalence,Low,High\n2020,210,250,180,330", "'Low', 'High'"),
        ("Year,Incidence,Rate\n2020,5500,210", "'Rate'"),
        ("Country,2020,2021 so far\nA,210,200", "'2021 so far'"),
    ],
)
def test_a_column_that_may_have_been_meant_is_named(tmp_path, text, named):
    burden = read_burden(write(tmp_path / "a.csv", text))
    assert named in burden.attrs["notes"][0] and burden["low"].isna().all()

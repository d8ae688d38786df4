"""Swedish and English headings and labels, and the one name that each has here."""

import re


def _lookup(**spellings: str) -> dict[str, str]:
    return {word: name for name, words in spellings.items() for word in (name, *words.split("|"))}


def fold(text: str) -> str:
    return " ".join(text.casefold().replace("\u2013", "-").replace("\u2212", "-").split())


_HEADINGS = _lookup(
    year="år|ar|tid|time|time_period|årtal",
    month="månad",
    quarter="kvartal",
    sex="kön|kon|gender|barnets_kön",
    age="ålder|alder",
    age_group="åldersgrupp",
    mother_age="moderns_ålder|age_of_the_mother|mother_s_age",
    municipality_code="kommunkod|kommun_kod",
    municipality="kommun",
    municipality_name="kommunnamn",
    county_code="länskod|lanskod",
    county="län|lan",
    origin_county_code="utflyttningslän|county_of_out_migration",
    destination_county_code="inflyttningslän|county_of_in_migration",
    marital_status="civilstånd|civilstand",
    country_of_birth="födelseland",
    education="utbildningsnivå|utbildningsnivå_sun_2000|level_of_education",
    contents="tabellinnehåll|observations|contentscode",
    population="folkmängd|folkmängden|folkmängden_per_månad|befolkning",
    population_change="folkökning|population_growth",
    births="födda|levande_födda|live_births|live_births_number",
    deaths="döda",
    in_total="inflyttningar|in_migrations",
    out_total="utflyttningar|out_migrations",
    immigrants="invandringar|immigrations",
    emigrants="utvandringar|emigrations",
    in_internal="inrikes_inflyttningar",
    out_internal="inrikes_utflyttningar",
    value="värde|obs_value",
)
DIMENSIONS = {"year", "sex", "age", "region", "municipality", "municipality_code", "county", "county_code"}
SEXES = _lookup(
    male="m|män|man|men|males|pojkar|boys|1|1 män|1 men",
    female="f|k|kvinnor|kvinna|women|woman|females|flickor|girls|2|2 kvinnor|2 women",
    total="t|1+2|båda könen|both sexes|män och kvinnor|men and women",
)
LABELS = {
    "marital_status": _lookup(
        never_married="ogifta|ogift|og|unmarried",
        married="gifta|gift|g",
        divorced="skilda|skild|sk",
        widowed="änkor/änklingar|änka/änkling|änkl|widowers/widows",
    ),
}
MISSING = ("", ".", "..", "...", "…", ":", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null")
UNKNOWN = {"unk", "us", "unknown", "okänd", "okänd ålder", "uppgift saknas", "data not available"}
_TOTAL = re.compile(
    r"(0+ )?(tot|totsa|all|alla|sum|grand total|all ages|alla åldrar)"
    r"|(total|totalt|samtliga|summa)\b(?! (fertility|fruktsamhet)).*|.*[, ] ?(total|totalt)"
)
PERIOD = re.compile(r"(1[6-9]\d\d|2[01]\d\d)(?:-?([mkq])(\d\d?)|-(0[1-9]|1[0-2]))?")


def heading(text: str) -> str:
    name = re.sub(r"[\W_]+", "_", fold(text).replace("%", " pct ")).strip("_")
    return _HEADINGS.get(name, name)


def measure_in_title(title: str) -> str:
    """'Folkmängd efter region och år' names its values `population`."""
    return _HEADINGS.get(heading(re.split(r" (?:by|efter) ", title)[0]), "value")


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(fold(label).rstrip(":")))


def sex(label: str) -> str | None:
    return "total" if is_total(label) else SEXES.get(fold(label))


def age_span(label: str) -> tuple[int, int | None] | None:
    """First and last age, inclusive. An open end is None."""
    if re.search(r"\d[ ,]\d", label):  # 2,5 is not 25
        return None
    text = re.sub(r"\b(totalt?|years?|år|old)\b|[ ,]|^y_?(?!ears)|\.0$", "", fold(label))
    if found := re.fullmatch(r"(\d{1,3})(?:-(\d{1,3}))?", text):
        return int(found[1]), int(found[2] or found[1])
    if found := re.fullmatch(r"(\d{1,3})(?:\+|-|-w|ochäldre|andover|orolder)|(?:ge|>=)(\d{1,3})", text):
        return int(found[1] or found[2]), None
    if found := re.fullmatch(r"(-|lt|<|under)(\d{1,3})", text):
        return 0, int(found[2]) - (found[1] != "-")
    return None

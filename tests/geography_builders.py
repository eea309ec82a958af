"""Small EIA-861 workbooks, population files and territory tables, made up for tests."""

import openpyxl
import pandas as pd
import xlwt

from foretell import regions
from foretell.territory.table import in_order

SECTORS = ["RESIDENTIAL", "COMMERCIAL", "INDUSTRIAL", "TRANSPORTATION", "TOTAL"]

# utility, state, county
SERVICE = [
    (1, "UT", "Salt Lake"),
    (1, "WY", "Natrona"),
    (1, "OR", "Jackson"),
    (2, "AR", "Pulaski"),
    (2, "MO", "Pemiscot"),
    (3, "MO", "St Louis"),
    (4, "MO", "Jasper"),
    (5, "AK", "Anchorage"),
]
# utility, part, state, BA, MWh
SALES = [
    (1, "A", "UT", "PACE", 3000),
    (1, "A", "WY", "PACE", 1000),
    (1, "A", "OR", "PACW", 2000),
    (2, "A", "AR", "MISO", 800),
    (3, "A", "MO", "MISO", 1200),
    (3, "C", "MO", "MISO", 400),
    (6, "B", "MO", "MISO", 400),
    (99999, "A", "MO", "SWPP", 40),
    (99999, "A", "MO", "", 8),
    (5, "A", "AK", "NA", 100),
]
# utility, state, BA
SHORT_FORM = [(4, "MO", "SWPP")]


def write_workbook(path, sheets):
    """Write {sheet name: rows} as .xls or .xlsx."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for title, rows in sheets.items():
            sheet = book.add_sheet(title)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    sheet.write(r, c, cell)
    else:
        book = openpyxl.Workbook(write_only=True)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
    book.save(path)


def write_forms(folder, year=2018, *, service=SERVICE, sales=SALES, short_form=SHORT_FORM):
    """Write the workbooks in the layout and file format that EIA used in `year`."""
    suffix = ".xls" if year < 2015 else ".xlsx"
    ba_code = "BA_CODE" if year < 2017 else "BA Code"
    who = ["Data Year", "Utility Number", "Utility Name"]

    counties = [[*who, "State", "County"]]
    counties += [[year, u, f"Utility {u}", state, county] for u, state, county in service]
    sheet = "Counties" if year < 2017 else "Counties_States"
    write_workbook(folder / f"Service_Territory_{year}{suffix}", {sheet: counties})

    service_type = "SERVICE_TYPE" if year < 2015 else "Service Type"
    header = [
        ["Utility Characteristics", *[""] * 6, *(c for s in SECTORS for c in (s, "", ""))],
        [*[""] * 7, *["Revenues", "Sales", "Customers"] * 5],
        [*who, "Part", service_type, "State", ba_code],
    ]
    header[2] += ["Thousand Dollars", "Megawatthours", "Count"] * 5
    rows = []
    for u, part, state, ba, mwh in sales:
        figures = [c for m in (mwh / 2, mwh / 4, mwh / 4, ".", mwh) for c in (1, m, 1)]
        rows.append([year, u, f"Utility {u}", part, "Bundled", state, ba, *figures])
    sheets = {"Territories": header, "States": [*header, *rows, ["Sum parts A, B and D."]]}
    write_workbook(folder / f"Sales_Ult_Cust_{year}{suffix}", sheets)

    if short_form:
        small = [[*who, "State", ba_code, "Total Sales (MWh)"]]
        small += [[year, u, f"Utility {u}", state, ba, 40] for u, state, ba in short_form]
        write_workbook(folder / f"Short_Form_{year}{suffix}", {"861S": small})
    return folder


def even_population(changes=None):
    """100,000 people in each county, but for `changes` {county: people}."""
    people = pd.Series(100_000.0, index=regions.counties().index)
    people.update(pd.Series(changes or {}, dtype=float))
    return people


def small_territory(pairs):
    """A territory from (ba, county, the BA's sales in that state) rows."""
    rows = pd.DataFrame(pairs, columns=["ba", "county_fips", "state_sales_mwh"])
    rows["state"] = regions.counties()["state"].reindex(rows["county_fips"]).array
    totals = rows.drop_duplicates(["ba", "state"]).groupby("state")["state_sales_mwh"].sum()
    rows["state_total_sales_mwh"] = rows["state"].map(totals)
    return in_order(rows.assign(origin="reported", fallback_rule="", metered_share=1.0))


def pairs_of(territory):
    """The set of (ba, county)."""
    return set(zip(territory["ba"], territory["county_fips"], strict=True))

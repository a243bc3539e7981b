"""Write glassworks.xlsx, the workbook of `make demo`.

The plants, the orders, the prices and all figures are invented.

The five stages are those of Geng and Li (section 2.2). Eastfield is fast and hungry, and Riverside
slow and frugal. A tank takes hours to change colour, molten glass stays in it until a machine forms
it, formed glass must be in the lehr within minutes, and the batch house goes home at night.
"""

from datetime import date, datetime, timedelta
from pathlib import Path

from xlsxwriter import Workbook

START = datetime(2027, 3, 1, 6)
STAGES = ["Preprocessing", "Compounding", "Melting", "Forming", "Heat treatment"]

MACHINES = [
    (
        "Machine",
        "Factory",
        "Stage",
        "Power (kW)",
        "Speed",
        "Idle power (kW)",
        "Changeover power (kW)",
        "Set up for",
    ),
    ("Crusher E", "Eastfield", "Preprocessing", 90, 1.25),
    ("Mixer E", "Eastfield", "Compounding", 55, 1.25),
    ("Boosted tank E1", "Eastfield", "Melting", 1250, 1.6, 180, 600, "clear"),
    ("Day tank E2", "Eastfield", "Melting", 840, 1.25, 130, 420, "green"),
    ("Blower E1", "Eastfield", "Forming", 210, 1.6),
    ("Press E2", "Eastfield", "Forming", 120, 1.25),
    ("Lehr E1", "Eastfield", "Heat treatment", 260, 1.25, 60),
    ("Lehr E2", "Eastfield", "Heat treatment", 170, 1, 40),
    ("Crusher R", "Riverside", "Preprocessing", 45, 0.8),
    ("Mixer R", "Riverside", "Compounding", 30, 1),
    ("Electric tank R1", "Riverside", "Melting", 430, 1, 70, 220, "clear"),
    ("Electric tank R2", "Riverside", "Melting", 370, 0.8, 60, 190, "amber"),
    ("Blower R1", "Riverside", "Forming", 105, 1),
    ("Press R2", "Riverside", "Forming", 60, 0.8),
    ("Lehr R1", "Riverside", "Heat treatment", 120, 1, 25),
    ("Lehr R2", "Riverside", "Heat treatment", 85, 0.8, 20),
]


def due(day, hour=None):
    return date(2027, 3, day) if hour is None else datetime(2027, 3, day, hour)


# Orders that are melted from clean cullet skip the first stage.
JOBS = [
    (
        "Job",
        "Colour",
        *(f"{stage} (min)" for stage in STAGES),
        "Due date",
        "Weight",
        "Permitted machines",
    ),
    ("Jam jar", "clear", 40, 20, 160, 80, 100, due(1, 18)),
    ("Honey jar", "amber", 32, 20, 120, 72, 80, due(1, 18)),
    ("Spice jar", "clear", "-", 16, 80, 64, 60, due(1, 14), 2),
    ("Pickle jar", "green", 44, 28, 200, 88, 120, due(1)),
    ("Bordeaux", "green", 48, 32, 200, 112, 120, due(1, 20), 3),
    ("Burgundy", "green", 48, 32, 200, 104, 120, due(2, 6)),
    ("Flute", "clear", 28, 24, 120, 120, 80, due(1)),
    ("Tumbler", "blue", "-", 20, 120, 64, 100, due(2, 6)),
    ("Goblet", "blue", 32, 24, 120, 128, 100, due(2, 8)),
    ("Pint", "clear", "-", 20, 120, 64, 80, due(1, 18)),
    ("Carafe", "clear", 36, 24, 160, 96, 120, due(2, 6)),
    ("Decanter", "clear", 36, 32, 160, 136, 160, due(2, 8), 2),
    ("Vial", "amber", 20, 28, 80, 88, 60, due(1, 16), 3),
    ("Beer bottle", "amber", 28, 36, 160, 72, 120, due(2, 2)),
    ("Oven dish", "clear", 40, 36, 200, 64, 160, due(2, 8), None, "Press E2, Press R2"),
    ("Bowl", "blue", "-", 20, 120, 48, 100, due(2, 6), None, "Press E2, Press R2"),
    ("Perfume", "clear", 20, 32, 80, 112, 80, due(1)),
    ("Oil bottle", "green", 40, 24, 160, 80, 100, due(2, 2)),
    ("Block", "clear", "-", 24, 200, 48, 200, due(2, 8), None, "Press E2, Press R2"),
    ("Candle cup", "amber", "-", 16, 80, 48, 60, due(2, 8)),
]
CHANGEOVERS = [
    ("Stage", "From", "To", "Changeover (min)"),
    ("Melting", "clear", "*", 45),
    ("Melting", "*", "clear", 180),
    ("Melting", "*", "*", 90),
]
WAITS = [
    ("Stage", "Min wait (min)", "Max wait (min)", "Buffer"),
    ("Melting", None, 60, "no"),
    ("Forming", 2, 10, "yes"),
]
SHIFTS = [
    ("Stage", "Days", "From", "To"),
    ("Preprocessing, Compounding", "Mon-Fri", "06:00", "22:00"),
]

# By the hour from midnight: dear in the morning and the evening, and cheap at night and in the
# midday sun.
DAY = [
    62,
    55,
    51,
    50,
    54,
    71,
    108,
    149,
    158,
    121,
    84,
    58,
    41,
    36,
    49,
    78,
    117,
    168,
    192,
    171,
    132,
    104,
    86,
    72,
]
WEATHER = [1, 0.85, 0.95, 1.1, 1.05]
PRICES = [
    ("From", "Price (EUR/MWh)"),
    *(
        (START.replace(hour=hour) + timedelta(days=day), round(price * weather))
        for day, weather in enumerate(WEATHER)
        for hour, price in enumerate(DAY)
    ),
]
SETTINGS = [
    ("Setting", "Value"),
    ("Name", "An invented glassworks"),
    ("Start", START),
    ("Time zone", "Europe/Berlin"),
]
SHEETS = {
    "Jobs": JOBS,
    "Machines": MACHINES,
    "Changeovers": CHANGEOVERS,
    "Waits": WAITS,
    "Shifts": SHIFTS,
    "Prices": PRICES,
    "Settings": SETTINGS,
}


def main():
    with Workbook(Path(__file__).with_suffix(".xlsx")) as book:
        # A fixed date makes the file the same on every run.
        book.set_properties({"title": "An invented glassworks", "created": datetime(2026, 1, 1)})
        title = book.add_format({"bold": True, "font_size": 13})
        heading = book.add_format({"bold": True, "bg_color": "#e6f0fb", "bottom": 1})
        shown = {date: "yyyy-mm-dd", datetime: "yyyy-mm-dd hh:mm"}
        formats = {kind: book.add_format({"num_format": code}) for kind, code in shown.items()}
        for name, (columns, *rows) in SHEETS.items():
            sheet = book.add_worksheet(name)
            sheet.write(0, 0, f"{name} of an invented glassworks", title)
            sheet.write_row(2, 0, columns, heading)
            for line, row in enumerate(rows, 3):
                for column, cell in enumerate(row):
                    sheet.write(line, column, cell, formats.get(type(cell)))
            sheet.set_column(0, len(columns) - 1, 22)
            sheet.freeze_panes(3, 1)


if __name__ == "__main__":
    main()

"""Write glassworks.xlsx, the workbook of `make demo`. The plants, the orders and all figures are invented.

The five stages are those of Geng and Li (section 2.2). Eastfield is fast and hungry, Old Quay is
old, and Riverside is slow and frugal, so that finishing sooner costs energy.
"""

from datetime import datetime
from pathlib import Path

from xlsxwriter import Workbook

STAGES = ["Preprocessing", "Compounding", "Melting", "Forming", "Heat treatment"]

MACHINE_COLUMNS = ["Machine", "Factory", "Stage", "Power (kW)", "Speed", "Idle power (kW)", "Idle", "Available (min)"]
MACHINES = [
    ("Crusher E", "Eastfield", "Preprocessing", 90, 1.25),
    ("Mixer E", "Eastfield", "Compounding", 55, 1.25),
    ("Boosted tank E1", "Eastfield", "Melting", 1250, 1.6, 180, "between"),
    ("Day tank E2", "Eastfield", "Melting", 840, 1.25, 130, "between"),
    ("Blower E1", "Eastfield", "Forming", 210, 1.6),
    ("Press E2", "Eastfield", "Forming", 120, 1.25),
    ("Lehr E1", "Eastfield", "Heat treatment", 260, 1.25, 60, "between"),
    ("Lehr E2", "Eastfield", "Heat treatment", 170, 1, 40, "between"),
    ("Crusher Q", "Old Quay", "Preprocessing", 75, 1),
    ("Mixer Q", "Old Quay", "Compounding", 45, 1),
    ("Day tank Q1", "Old Quay", "Melting", 610, 1, 110, "until_last"),
    ("Pot furnace Q2", "Old Quay", "Melting", 640, 0.8, 90, "between", 120),
    ("Press Q", "Old Quay", "Forming", 110, 1),
    ("Lehr Q1", "Old Quay", "Heat treatment", 190, 1, 45, "between"),
    ("Lehr Q2", "Old Quay", "Heat treatment", 130, 0.8, 30, "between"),
    ("Crusher R", "Riverside", "Preprocessing", 45, 0.8),
    ("Mixer R", "Riverside", "Compounding", 30, 1),
    ("Electric tank R1", "Riverside", "Melting", 430, 1, 70, "always"),
    ("Electric tank R2", "Riverside", "Melting", 370, 0.8, 60, "between"),
    ("Blower R1", "Riverside", "Forming", 105, 1),
    ("Press R2", "Riverside", "Forming", 60, 0.8),
    ("Lehr R1", "Riverside", "Heat treatment", 120, 1, 25, "between"),
    ("Lehr R2", "Riverside", "Heat treatment", 85, 0.8, 20, "between"),
]

# Orders that are melted from clean cullet skip the first stage.
JOB_COLUMNS = ["Job", *(f"{stage} (min)" for stage in STAGES), "Release (min)"]
JOBS = [
    ("Jam jar", 40, 20, 140, 80, 100),
    ("Honey jar", 32, 20, 120, 72, 80),
    ("Spice jar", "-", 16, 80, 60, 60),
    ("Pickle jar", 44, 28, 180, 88, 120),
    ("Bordeaux", 48, 32, 200, 112, 120),
    ("Burgundy", 48, 32, 192, 104, 120),
    ("Flute", 28, 24, 100, 120, 80),
    ("Tumbler", "-", 20, 112, 64, 88),
    ("Goblet", 32, 24, 120, 128, 100),
    ("Pint", "-", 20, 128, 64, 88),
    ("Carafe", 36, 24, 140, 96, 128),
    ("Decanter", 36, 32, 152, 136, 160, 120),
    ("Vial", 20, 28, 72, 88, 60),
    ("Beaker", 28, 36, 168, 72, 112),
    ("Flask", 28, 36, 160, 96, 120),
    ("Oven dish", 40, 36, 208, 64, 168),
    ("Bowl", "-", 20, 104, 48, 96),
    ("Vase", 32, 28, 128, 104, 140, 240),
    ("Lamp globe", 24, 28, 96, 88, 80),
    ("Insulator", 44, 24, 176, 56, 180),
    ("Perfume", 20, 32, 88, 112, 72, 180),
    ("Oil bottle", 40, 24, 144, 80, 100),
    ("Block", "-", 24, 184, 48, 200),
    ("Candle cup", "-", 16, 88, 48, 64),
]

SPECIAL_COLUMNS = ["Job", "Machine", "Time (min)"]
SPECIAL = [
    ("Beaker", "Pot furnace Q2", "barred"),
    ("Flask", "Pot furnace Q2", "barred"),
    ("Oven dish", "Pot furnace Q2", "barred"),
    ("Decanter", "Pot furnace Q2", 140),
    ("Block", "Blower E1", "barred"),
    ("Block", "Blower R1", "barred"),
]


def main():
    with Workbook(Path(__file__).with_suffix(".xlsx")) as book:
        # A fixed date makes the file the same on every run.
        book.set_properties({"title": "An invented glassworks", "created": datetime(2026, 1, 1)})
        title = book.add_format({"bold": True, "font_size": 13})
        heading = book.add_format({"bold": True, "bg_color": "#e6f0fb", "bottom": 1})
        for name, columns, rows in (
            ("Jobs", JOB_COLUMNS, JOBS),
            ("Machines", MACHINE_COLUMNS, MACHINES),
            ("Special times", SPECIAL_COLUMNS, SPECIAL),
        ):
            sheet = book.add_worksheet(name)
            sheet.write(0, 0, f"{name} of an invented glassworks", title)
            sheet.write_row(2, 0, columns, heading)
            for line, row in enumerate(rows, 3):
                sheet.write_row(line, 0, row)
            sheet.set_column(0, len(columns) - 1, 20)
            sheet.freeze_panes(3, 1)


if __name__ == "__main__":
    main()

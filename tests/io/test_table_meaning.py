"""Optional fields, units, notes, `columns`, and new jobs for an instance."""

import logging
from dataclasses import replace

import pytest

import dhfs
from dhfs import InputError, Job
from dhfs.io import read_jobs
from dhfs.io.reading import read_with_notes
from tests.io.saving import JOBS, KINDS, MACHINES, PLANT, beside, changed, same_shop, save, turned


def read(folder, columns=None, **sheets):
    return read_with_notes(
        *save(folder, "csv", **{"machines": MACHINES, "jobs": JOBS} | sheets), columns=columns
    )


@pytest.mark.parametrize("kind", KINDS)
def test_optional_fields_and_special_times(tmp_path, kind):
    machines = [
        ["Machine", "Factory", "Stage", "Power (kW)", "Available (h)", "Idle (W)", "Idle rule"],
        ["A", "F", "Cut", 5, 0.5, 1500, "Until last"],
        ["B", "F", "Cut", 6, None, None, "ALWAYS"],
        [7, "F", "Cut", 7, "-", 0, None],
    ]
    jobs = [["Job", "Cut (min)", "Release", "Quantity"], ["J1", 0.1, "1:00", 3], [2, 4, None, None]]
    special = [
        ["Job", "Machine", "Time"],
        ["j1", "a", 2],
        [None, "B", "barred"],
        [2, 7, None],
        [None, "A", "-"],
    ]
    instance = dhfs.read(*save(tmp_path, kind, special=special, jobs=jobs, machines=machines))
    assert [(one.name, one.available, one.idle_power, one.idle) for one in instance.machines] == [
        ("A", 30, 1.5, "until_last"),
        ("B", 0, 0, "always"),
        ("7", 0, 0, "between"),
    ]
    assert instance.jobs == (
        Job("J1", [0.3], release=60, machine_times={"A": 6, "B": None}),
        Job("2", [4], machine_times={"7": None, "A": None}),
    )
    assert (instance.time_unit, instance.power_unit) == ("min", "kW")


@pytest.mark.parametrize(
    ("jobs", "unit", "first"),
    [
        (JOBS, None, 90),
        (changed(JOBS, B1="Melting (h)", C1="Shaping (hours)", D1="Cooling (hrs)"), "h", 90),
        (changed(JOBS, B1="Melting (h)", C1="Shaping (s)", D1="Cooling (s)"), "s", 324_000),
        (
            changed(JOBS, B1="Melting (shifts)", C1="Shaping (shifts)", D1="Cooling (shifts)"),
            "shifts",
            90,
        ),
        (changed(JOBS, B1="Melting (mm:ss)", B2="1:30"), "min", 1.5),
        ([["Processing times in hours"], *JOBS], "h", 90),
        ([["Times (h)"], *turned(JOBS)], "h", 90),
    ],
)
def test_the_time_unit(tmp_path, jobs, unit, first):
    instance, _ = read(tmp_path, jobs=jobs)
    assert (instance.time_unit, instance.jobs[0].times[0]) == (unit, first)


def test_settings_give_the_name_and_the_unit_to_convert_to(tmp_path):
    settings = [["Setting", "Value"], ["name", "Week 12"], ["Time unit", "hours"]]
    instance, _ = read(tmp_path, jobs=changed(JOBS, B1="Melting (min)"), settings=settings)
    assert (instance.name, instance.time_unit, instance.jobs[0].times) == (
        "Week 12",
        "hours",
        (1.5, 15, 45),
    )


@pytest.mark.parametrize(
    "jobs", [[["job", 10, 20], ["A", 10, 20]], [["stage", "A"], [10, 10], [20, 20]]]
)
def test_stages_may_be_numbers(tmp_path, jobs):
    machines = [MACHINES[0][:4], [1, 1, 10, 5], [2, 1, 20, 5]]
    instance = dhfs.read(*save(tmp_path, "xlsx", machines=machines, jobs=jobs))
    assert (instance.stages, instance.jobs) == (("10", "20"), (Job("A", [10, 20]),))


def test_a_stage_may_have_the_name_of_a_field(tmp_path):
    machines = [MACHINES[0][:4], ["Mixer", "F", "Batch", 5], ["Batch", "F", "Release", 5]]
    instance, _ = read(
        tmp_path, machines=machines, jobs=[["Order", "Batch", "Release"], ["A", 1, 2]]
    )
    assert instance.jobs == (Job("A", [1, 2]),)


def test_a_job_called_total_is_kept_if_it_is_no_sum(tmp_path):
    instance, notes = read(tmp_path, jobs=changed(JOBS, A3="Total", A5="Total Glass Ltd"))
    assert [job.name for job in instance.jobs] == ["0012", "Total", "Bowl, café", "Total Glass Ltd"]
    assert any("took 'Total' for a job" in note for note in notes)


def test_notes_say_what_was_read_and_ignored(tmp_path):
    jobs = [
        *beside(changed(JOBS, B1="Melting (min)"), "Customer", *"abcd"),
        ["Total", 1725, 64.5, 198],
    ]
    told = "\n".join(read(tmp_path, jobs=jobs)[1])
    for part in (
        "4 jobs, 3 stages, 2 factories and 7 machines; times in min",
        "Melting, Shaping, Cooling",
        "'Customer'",
        "'Total' at A6",
    ):
        assert part in told


@pytest.mark.parametrize(
    ("sheets", "warning"),
    [
        (
            {"jobs": beside(JOBS, "Polishing", 1, 2, 3, 4)},
            "cell E1: ignored the column 'Polishing'",
        ),
        (
            {"jobs": turned(beside(JOBS, "Polishing", 1, 2, 3, 4))},
            "cell A5: ignored the row 'Polishing'",
        ),
        ({"jobs": [*JOBS, ["Vase"]]}, "cell A6: ignored 'Vase'"),
        ({"jobs": [*JOBS, ["Yhteensä", 1725, 64.5, 198]]}, "it is the sum of those before it"),
        ({"machines": changed(MACHINES, B3="Gorlitz")}, "not used (did you mean 'Görlitz'?)"),
        (
            {"machines": changed(MACHINES, D1="Leistung")},
            "ignored the column 'Leistung'",
        ),
        ({"machines": changed(MACHINES, B1="Werk")}, "if 'Werk' tells factories apart"),
        ({"special": [["job", "machine", "Dauer"], ["NA", "Pot", 3]]}, "--column time=HEADER"),
        ({"special": [["job", "machine", "time"], ["NA", "Rack", 3]]}, "skips the stage 'Cooling'"),
    ],
)
def test_likely_mistakes_are_logged_as_warnings(tmp_path, caplog, sheets, warning):
    with caplog.at_level(logging.WARNING, "dhfs"):
        dhfs.read(*save(tmp_path, "csv", **{"machines": MACHINES, "jobs": JOBS} | sheets))
    assert warning in caplog.text


def test_machines_without_powers(tmp_path):
    instance, notes = read(tmp_path, machines=[row[:3] for row in MACHINES])
    assert {machine.power for machine in instance.machines} == {0}
    assert any("no powers" in note for note in notes)


def test_columns_maps_fields_and_stages(tmp_path):
    machines = changed(MACHINES, A1="Anlage", B1="Werk", C1="Stufe", D1="Leistung (kW)")
    jobs = beside(changed(JOBS, A1="Auftrag", B1="Schmelzen (min)"), "Release", *["yes"] * 4)
    columns = {
        "machine": "Anlage",
        "factory": "werk",
        "stage": "Stufe",
        "power": "Leistung",
        "job": "Auftrag",
    }
    instance, _ = read(
        tmp_path,
        columns | {"Melting": "Schmelzen", "ignore": ["Release"]},
        machines=machines,
        jobs=jobs,
    )
    assert same_shop(instance)
    assert (instance.time_unit, instance.power_unit) == ("min", "kW")


def test_columns_outranks_the_usual_header(tmp_path):
    machines = beside(changed(MACHINES, D1="Measured"), "Power", *[1] * 7)
    assert same_shop(read(tmp_path, {"power": "Measured"}, machines=machines)[0])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"powr": "speed"}, "did you mean 'power'"),
        ({"speed": "sped"}, "no table has the header 'sped'"),
    ],
)
def test_a_mapping_that_fits_nothing_is_an_error(tmp_path, columns, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, columns)


def test_new_jobs_follow_the_instances_stages_and_unit(tmp_path):
    jobs = [
        ["Job", "cooling (h)", "Shaping (min)", "Melting (min)", "Release (h)"],
        ["New", 1, None, 20, 2],
    ]
    paths = save(
        tmp_path, "csv", special=[["job", "machine", "time (s)"], ["New", "pot", 30]], jobs=jobs
    )
    new = read_jobs(*paths, instance=replace(PLANT, time_unit="minutes"))
    assert new == (Job("New", [20, 0, 60], release=120, machine_times={"Pot": 0.5}),)


def test_new_jobs_from_operations_or_a_whole_workbook(tmp_path):
    paths = save(
        tmp_path, "xlsx", machines=MACHINES, jobs=[["job", "stage", "time"], ["New", "Shaping", 4]]
    )
    assert read_jobs(*paths, instance=PLANT) == (Job("New", [0, 4, 0]),)


def test_new_jobs_need_new_names_and_known_stages(tmp_path):
    with pytest.raises(
        InputError, match=r"(?s)C1.*did you mean 'Shaping'.*A2: duplicate job name '0012'"
    ):
        read_jobs(*save(tmp_path, "csv", jobs=changed(JOBS[:2], C1="Shapnig")), instance=PLANT)

"""The report, driven in a real browser and compared with result.json."""

import csv
import io
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import dhfs
from dhfs.model.accounts import account
from dhfs.model.choice import balanced_index
from dhfs.model.shop import Shop
from dhfs.report import payload
from tests.replanning import test_ladder
from tests.report import plants
from tests.rules.test_questions import KILN

WORKS = plants.works()


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not installed (on Debian: apt-get install chromium)")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a result's report. No test may cause a script error, a blocked load or a request."""
    page = browser.new_page(viewport={"width": 1300, "height": 1400})
    path = tmp_path / "report.html"
    problems, requests = [], []
    page.on("pageerror", problems.append)
    page.on("console", lambda message: problems.append(message.text))
    page.on("request", lambda request: requests.append(request.url))

    def visit(result):
        dhfs.write_report(result, path)
        page.goto(path.as_uri())
        return page

    yield visit
    page.close()
    assert problems == []
    assert set(requests) == {path.as_uri()}


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def downloaded(page):
    with page.expect_download() as download:
        page.click("#download")
    return download.value.path().read_bytes()


def assert_shows(page, result, index, folder):
    """The panel, the chart and the download are all those of this point in result.json."""
    dhfs.write(result, folder / "result.json")
    saved = json.loads((folder / "result.json").read_text(encoding="utf-8"))
    point, instance = saved["front"][index], saved["instance"]
    expected = {
        (job["name"], instance["machines"][machine]["name"], start)
        for job, machines, starts in zip(
            instance["jobs"], point["machine"], point["start"], strict=True
        )
        for machine, start in zip(machines, starts, strict=True)
        if machine is not None
    }
    rows = list(csv.reader(io.StringIO(downloaded(page).decode("utf-8-sig"))))[1:]
    assert {(row[3], row[2], float(row[4])) for row in rows} == expected
    assert max(float(row[5]) for row in rows) == point["makespan"]
    assert page.locator("#gantt .bars .bar").count() == len(rows) == len(expected)
    assert page.inner_text("#point") == f"Schedule {index + 1} of {len(saved['front'])}"
    assert figure(page.inner_text("#makespan")) == pytest.approx(point["makespan"], rel=1e-4)


def figure(text):
    return float(text.split()[0].replace(",", "").rstrip("%"))


def test_a_click_on_any_point_shows_its_schedule(open_report, tmp_path):
    page = open_report(WORKS)
    assert len(WORKS.front) >= 4
    assert_shows(page, WORKS, balanced_index(WORKS), tmp_path)
    assert page.locator("#front .name").all_text_contents() == [
        "Fastest",
        "Balanced",
        "Most frugal",
    ]
    for index in range(len(WORKS.front)):
        page.mouse.click(*centre(page.locator(f'[data-point="{index + 1}"]')))
        assert_shows(page, WORKS, index, tmp_path)
    saved = 1 - WORKS.front[-1].energy / WORKS.front[0].energy
    assert f"min later than the fastest, {saved:.0%} less energy" in page.inner_text("#sentence")
    page.press("#front", "ArrowLeft")
    assert_shows(page, WORKS, len(WORKS.front) - 2, tmp_path)


def test_a_typed_limit_picks_what_python_picks(open_report, tmp_path):
    page = open_report(WORKS)
    third = WORKS.front[2]
    for field, text, index in [
        ("#deadline", repr(third.makespan), 2),
        ("#deadline", repr(third.makespan - 0.01), 1),
        ("#deadline", "1,000,000", len(WORKS.front) - 1),
        ("#deadline", f"{third.makespan / 60 + 1e-6} h".replace(".", ","), 2),
        ("#limit", repr(WORKS.front[1].energy / 60 + 0.01), 1),
    ]:
        page.fill(field, text)
        assert_shows(page, WORKS, index, tmp_path)
    for text, answer in [
        ("0:30", "It is proven that no schedule ends by 30 min"),
        (repr(WORKS.front[0].makespan - 1), "No schedule that was found ends by"),
        ("soon", "Type a number"),
    ]:
        page.fill("#deadline", text)
        assert page.inner_text("#answer").startswith(answer)


def test_the_shaded_region_is_what_the_bounds_rule_out(open_report):
    page = open_report(WORKS)
    dots = [
        [float(dot.get_attribute(name)) for name in ("cx", "cy")]
        for dot in page.locator("[data-point]").all()
    ]
    to_x, to_y = (
        np.poly1d(np.polyfit(WORKS.objectives[:, axis], np.array(dots)[:, axis], 1))
        for axis in (0, 1)
    )

    def is_shaded(makespan, energy):
        script = "(region, [x, y]) => region.isPointInFill(new DOMPoint(x, y))"
        return page.locator("#front .bound").evaluate(script, [to_x(makespan), to_y(energy)])

    for point in WORKS.front:
        assert is_shaded(point.makespan - 1, point.energy_bound * 0.995)
        assert not is_shaded(point.makespan - 1, point.energy_bound * 1.005)
    assert is_shaded(WORKS.makespan_bound - 1, WORKS.front[0].energy)
    assert not is_shaded(WORKS.front[-1].makespan + 2, WORKS.front[-1].energy_bound * 0.995)


def test_working_and_idle_energy_and_utilisation(open_report):
    page = open_report(WORKS)
    schedule, shop = dhfs.pick(WORKS), Shop.of(WORKS.instance)
    accounts = account(shop, schedule.machine, schedule.start)
    assert accounts.idle_energy.sum() > 0
    for factory, row in enumerate(page.locator("#energy-table tbody tr").all()):
        here = shop.machine_factory == factory
        working, idle = accounts.working_energy * here / 60, accounts.idle_energy * here / 60
        expected = [
            *np.bincount(shop.machine_stage, working + idle),
            working.sum(),
            idle.sum(),
            (working + idle).sum(),
        ]
        assert list(map(figure, row.locator("td").all_inner_texts()[:-1])) == pytest.approx(
            expected, abs=0.51
        )
    cells = [
        row.locator("td").all_inner_texts() for row in page.locator("#machine-table tbody tr").all()
    ]
    busy = zip(WORKS.instance.machines, 100 * accounts.busy / schedule.makespan, strict=True)
    assert {row[2]: figure(row[-2]) for row in cells} == pytest.approx(
        {m.name: share for m, share in busy}, abs=0.51
    )


def test_hover_follow_and_zoom(open_report):
    page = open_report(WORKS)
    bars = page.locator("#gantt .bars .bar")
    count, (x, y) = bars.count(), centre(bars.first)
    first = next(csv.DictReader(io.StringIO(downloaded(page).decode("utf-8-sig"))))
    page.mouse.move(x, y)
    assert page.inner_text("#tooltip b") == first["job"]
    assert first["machine"] in page.inner_text("#tooltip")

    page.mouse.click(x, y)
    page.mouse.move(0, 0)
    assert page.locator("#gantt .path text").all_text_contents() == [first["job"]] * 2
    assert page.inner_text("#route").startswith(f"{first['job']} in {first['factory']}")
    page.keyboard.press("Escape")
    assert page.locator("#gantt .path .bar").count() == 0

    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 100, y)
    page.mouse.up()
    assert 0 < bars.count() < count
    page.click("#whole")
    assert bars.count() == count


def test_the_download_is_the_file_that_pick_writes_also_with_clock_times(open_report, tmp_path):
    page = open_report(WORKS)
    page.fill("#start-at", "2027-03-01T22:30")
    dhfs.write_schedule(WORKS, dhfs.pick(WORKS), tmp_path / "plan.csv", start_at="2027-03-01 22:30")
    assert downloaded(page) == (tmp_path / "plan.csv").read_bytes()
    assert "Tue 00:00" in page.locator("#gantt text").all_text_contents()


def test_the_download_gives_a_doubled_hour_its_offset(open_report, tmp_path):
    instance = replace(WORKS.instance, start_at="2027-10-31 01:30", time_zone="Europe/Berlin")
    result = replace(WORKS, instance=instance)
    dhfs.write_schedule(result, dhfs.pick(result), tmp_path / "plan.csv")
    text = downloaded(open_report(result))
    assert text == (tmp_path / "plan.csv").read_bytes()
    assert b"+02:00" in text and b"+01:00" in text


def test_a_plants_rules_are_drawn_explained_and_downloaded(open_report, tmp_path):
    result = plants.with_rules()
    page = open_report(result)
    for mark, words in [
        ("blocked", "Blocked until 75 min"),
        ("paused", "Paused 20 min"),
        ("slower", "Level 2 (speed 0.5)"),
        ("changeover", "Changeover for Jars Family =amber → clear"),
    ]:
        page.mouse.move(*centre(page.locator(f"#gantt .{mark}")))
        assert words in " ".join(page.inner_text("#tooltip").split())
    assert page.locator("#gantt .closed").count() == 2
    assert page.inner_text("#energy-aside").split() == [
        "40.50",
        "working",
        "7.75",
        "changeover",
        "2.50",
        "idle",
    ]
    assert page.inner_text("#families") == "clear"
    dhfs.write_schedule(result, result.front[0], tmp_path / "plan.csv")
    assert downloaded(page) == (tmp_path / "plan.csv").read_bytes()


def test_the_download_is_the_same_with_fractions_and_every_rule(open_report, tmp_path):
    rules = ["changeovers", "waits", "blocking", "closures", "levels"]
    instance = replace(
        dhfs.generate(jobs=60, stages=3, factories=1, rules=rules), time_unit="min", power_unit="kW"
    )
    evaluator = dhfs.Evaluator(instance)
    result = evaluator.result(*evaluator.random(pinned=1, seed=1))
    page = open_report(result)
    page.fill("#start-at", "2027-03-01T22:30")
    dhfs.write_schedule(result, result.front[0], tmp_path / "plan.csv", start_at="2027-03-01 22:30")
    assert downloaded(page) == (tmp_path / "plan.csv").read_bytes()


def test_orders_prices_and_dates(open_report, tmp_path):
    point = dhfs.Schedule(
        makespan=8, energy=30, tardiness=7, cost=30, machine=[[0], [0]], start=[[6], [5]]
    )
    on_time = replace(point, makespan=7, tardiness=0, cost=50, start=[[5], [0]])
    result = dhfs.Result(instance=KILN, front=(on_time, point), pair=("tardiness", "cost"))
    page = open_report(result)
    page.fill("#limit", "EUR 40")
    assert (
        page.inner_text("#sentence")
        == "2 orders late by 4 h in all, EUR 20 cheaper than all on time."
    )
    assert page.locator("#order-table tbody tr").first.locator("td").all_text_contents() == [
        *("pots", "A", "2", "Sun 28 Mar 01:00", "Sun 28 Mar 05:00", "3 h")
    ]
    assert page.inner_text("#peak") == "peak 10 kW at Sun 28 Mar 04:00"
    assert page.locator("#gantt .overdue").count() == page.locator("#gantt .price").count() == 1
    assert "Sun 02:00" not in page.locator("#gantt text").all_text_contents()
    dhfs.write_schedule(result, point, tmp_path / "plan.csv")
    assert downloaded(page) == (tmp_path / "plan.csv").read_bytes()
    page.fill("#deadline", "0")
    assert page.inner_text("#sentence") == "All orders on time, EUR 20 dearer than the cheapest."
    assert page.locator("#gantt .overdue").count() == 0


def test_names_stay_text(open_report, tmp_path):
    result = plants.awkward()
    page = open_report(result)
    page.select_option("#job", "1")
    page.mouse.move(*centre(page.locator("#gantt .bars .bar").first))
    assert page.title() == page.inner_text("h1") == result.instance.name
    assert page.locator("script").count() == 2
    assert page.locator("img, r, t").count() == 0
    assert set(plants.AWKWARD_NAMES) <= set(page.locator("#machine-table td").all_text_contents())
    dhfs.write_schedule(result, dhfs.pick(result), tmp_path / "plan.csv")
    assert downloaded(page) == (tmp_path / "plan.csv").read_bytes()
    page.set_viewport_size({"width": 380, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_a_replan_opens_with_its_recommended_rung_and_marks_what_moved(open_report, tmp_path):
    result = test_ladder.replanned(now=10, down={"A": 70})
    page = open_report(result)
    assert page.inner_text("#point") == f"Rung {result.replan.recommended} of {len(result.ladder)}"
    for number, rung in enumerate(result.ladder[:2], 1):
        page.get_by_role("button", name=f"Rung {number}").click()
        dhfs.write_schedule(result, rung, tmp_path / "rung.csv")
        assert downloaded(page) == (tmp_path / "rung.csv").read_bytes()
        assert page.locator("#gantt .moved").count() == rung.machine_changes == number - 1
    page.mouse.move(*centre(page.locator("#gantt .moved")))
    assert "Moved from" in page.inner_text("#tooltip")


def test_a_replan_shows_now_the_past_the_outage_and_the_changes(open_report):
    result = plants.replanned(WORKS)
    page = open_report(result)
    assert (
        page.locator("#gantt .bars .past").count()
        == (result.front[0].start < result.replan.now).sum()
        > 0
    )
    assert page.locator("#gantt .now").count() == len(result.instance.factories)
    page.mouse.move(*centre(page.locator("#gantt .outage")))
    assert page.inner_text("#tooltip b") == result.replan.outages[0].machine
    assert (
        page.inner_text("#changes") == "3 operations changed machine, and 0 jobs changed factory."
    )


@pytest.mark.parametrize(("time", "power"), [(3, 0), (3, 2), (1e18, 1e18), (1e-9, 1e-9)])
def test_one_point_with_no_bounds(open_report, time, power):
    result = plants.scheduled(dhfs.Instance.from_arrays([[time]], [[[power]]]))
    page = open_report(
        replace(result, front=(replace(result.front[0], energy_bound=None),), makespan_bound=None)
    )
    assert figure(page.inner_text("#makespan")) == time
    assert page.locator("#gantt .bar").count() == 1
    assert page.is_visible("#front") == page.is_visible("#energy-table") == (power > 0)
    assert page.locator("#front .bound").count() == 0
    assert "NaN" not in page.inner_html("main")


def test_a_page_with_fewer_schedules_says_so(open_report, monkeypatch, tmp_path):
    monkeypatch.setattr(payload, "SCHEDULE_BYTES", 0)
    page = open_report(WORKS)
    assert f"holds 3 of the {len(WORKS.front)} schedules" in page.inner_text("#notices")
    absent = int(page.locator("#front .absent").first.get_attribute("data-point"))
    page.fill("#deadline", repr(WORKS.front[absent - 1].makespan))
    assert f"--point {absent}" in page.inner_text("#answer")
    assert_shows(page, WORKS, absent - 2, tmp_path)


def test_print_has_no_controls_and_spells_out_every_operation(open_report):
    page = open_report(WORKS)
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("button:visible, input:visible, select:visible").count() == 0
    assert (
        page.locator(".sequence bdi").count() == page.locator("#gantt .bar:visible").count() == 21
    )


def test_500_points_of_a_large_plant_all_fit_in_12_megabytes(open_report, tmp_path):
    # The worst case: as many machines as the generator ever gives, fractional times and idle power.
    random = np.random.default_rng(1)
    instance = dhfs.Instance.from_arrays(
        random.uniform(1, 99, (100, 10)), random.uniform(4, 16, (6, 10, 5))
    )
    instance = replace(
        instance, machines=[replace(machine, idle_power=1.5) for machine in instance.machines]
    )
    base, shop = plants.list_schedule(instance, 0), Shop.of(instance)
    front = []
    for index in range(500):
        machine, start = (
            (base.machine + 50 * index) % 300 // 5 * 5 + (base.machine + index) % 5,
            base.start + index,
        )
        makespan = account(shop, machine, start).makespan
        front.append(
            dhfs.Schedule(makespan=makespan, energy=1e6 - index, machine=machine, start=start)
        )
    result = dhfs.Result(instance=instance, front=tuple(front))
    page = open_report(result)
    assert (tmp_path / "report.html").stat().st_size < 12e6
    assert page.locator("#front .point:not(.absent)").count() == 500
    page.click("text=Most frugal >> visible=true >> nth=-1")
    assert_shows(page, result, 499, tmp_path)

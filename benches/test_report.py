"""Writing the report of a large front, beside writing its result.json."""

from dataclasses import replace

import pytest

import dhfs


@pytest.fixture(scope="module", params=[0.0, 0.4], ids=["no idle power", "idle power"])
def result(request):
    solved = dhfs.solve(
        dhfs.generate(jobs=100, stages=10, factories=6, idle_share=request.param), time_limit=2
    )
    # The cost depends on the number of schedules, not on what is in them.
    return replace(
        solved, front=tuple(solved.front[index * len(solved.front) // 500] for index in range(500))
    )


@pytest.mark.benchmark(group="writing 500 schedules of 100 x 10 x 6")
@pytest.mark.parametrize("name", ["report.html", "result.json"])
def test_writing(benchmark, result, name, tmp_path):
    benchmark(dhfs.write_report if name == "report.html" else dhfs.write, result, tmp_path / name)
    benchmark.extra_info["megabytes"] = (tmp_path / name).stat().st_size / 1e6

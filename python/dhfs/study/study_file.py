"""Studies from TOML files and presets. docs/studies.md describes the file."""

import glob
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dhfs.errors import InputError
from dhfs.generator import PAPER_INSTANCES, generate, paper_suggestion
from dhfs.genetic import PAPER_ALGORITHMS
from dhfs.genetic.recipe import PAPER_EVALUATIONS, PAPER_GENERATIONS
from dhfs.io import read
from dhfs.io.atomic import AnyPath
from dhfs.io.json_text import check_header
from dhfs.io.source import located, open_sources
from dhfs.model.instance import Instance
from dhfs.model.values import count, label, suggestion
from dhfs.study.algorithm import Algorithm
from dhfs.study.plan import BUDGETS, MAX_RUNS, Study
from dhfs.study.store import MANIFEST, read_manifest

FORMAT = "dhfs-study"
VERSION = 1

PRESETS: dict[str, dict[str, Any]] = {
    "quick": {
        "instances": list(PAPER_INSTANCES)[:10],
        "algorithms": list(PAPER_ALGORITHMS),
        "seeds": 3,
        "evaluations": 20_000,
    },
    "paper": {
        "instances": ["paper"],
        "algorithms": list(PAPER_ALGORITHMS),
        "seeds": 30,
        "generations": PAPER_GENERATIONS,
    },
}
_REQUIRED = ("instances", "algorithms", "seeds")
_KEYS = (*_REQUIRED, *BUDGETS, "objective", "format", "version")
_SIZE_KEYS = ("jobs", "stages", "factories", "seed", "idle_share", "rules")


def load(preset_or_file: AnyPath) -> Study:
    """Return the preset ``"quick"`` or ``"paper"``, or read a study from a TOML file.

    Instance files and users' modules are looked for beside the file.

    Raises
    ------
    InputError
        If the file, or an instance that it names, cannot be used.
    """
    if isinstance(preset_or_file, str) and preset_or_file in PRESETS:
        return _study(PRESETS[preset_or_file], Path())
    path = Path(preset_or_file)
    if not path.exists() or path.is_dir():
        raise InputError(
            f"{path}: neither a file nor a preset "
            f"({', '.join(PRESETS)}){suggestion(str(path), PRESETS)}"
        )
    (source,), _ = open_sources([path], "utf-8")
    with located(path):
        return _study(_parse(source.text()), path.parent)


def load_for(folder: Path, preset_or_file: str, generations: int | None) -> Study:
    """The study that the command runs in a folder. `generations` take the place of its budget."""
    study = load(preset_or_file)
    if generations is not None:
        budget: dict[str, Any] = dict.fromkeys(BUDGETS) | {"generations": generations}
        return replace(study, **budget)
    # Earlier releases gave this preset a budget of evaluations, and the same command must resume
    # what they began.
    was_begun = preset_or_file == "paper" and (folder / MANIFEST).is_file()
    if was_begun and read_manifest(folder).evaluations == PAPER_EVALUATIONS:
        return replace(study, evaluations=PAPER_EVALUATIONS, generations=None)
    return study


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except RecursionError:
        raise InputError("lists and tables are nested too deeply") from None
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}") from None


def _study(settings: Mapping[str, Any], folder: Path) -> Study:
    check_header(settings.get("format", FORMAT), settings.get("version", 1), FORMAT, VERSION)
    _check_keys(settings, _KEYS)
    if missing := [key for key in _REQUIRED if key not in settings]:
        raise InputError(f"the key {missing[0]!r} is missing")
    instances: list[Instance] = []
    for index, entry in enumerate(_listed(settings["instances"])):
        with located(f"instances[{index}]"):
            instances.extend(_instances(entry, folder))
    algorithms = []
    for index, entry in enumerate(_listed(settings["algorithms"])):
        with located(f"algorithms[{index}]"):
            algorithms.append(_algorithm(entry) if isinstance(entry, dict) else entry)
    seeds = settings["seeds"]
    return Study(
        instances=instances,
        algorithms=algorithms,
        seeds=seeds
        if isinstance(seeds, list)
        else range(1, count(seeds, "seeds", most=MAX_RUNS) + 1),
        evaluations=_whole(settings.get("evaluations")),
        generations=_whole(settings.get("generations")),
        time_limit=settings.get("time_limit"),
        time_limit_per_operation=settings.get("time_limit_per_operation"),
        code_folder=folder,
        objective=settings.get("objective", "both"),
    )


def _algorithm(table: Mapping[str, Any]) -> Algorithm:
    _check_keys(table, ("name", "label", "parameters"), "; a parameter goes in parameters = {...}")
    if "name" not in table:
        raise InputError("the key 'name' is missing")
    return Algorithm(**table)


def _instances(entry: object, folder: Path) -> Iterator[Instance]:
    if isinstance(entry, dict):
        yield _described(entry, folder)
    elif not isinstance(entry, str):
        raise InputError(f"must be a name, a file or a table, not {entry!r:.60}")
    elif entry == "paper" or entry in PAPER_INSTANCES:
        yield from map(generate, PAPER_INSTANCES if entry == "paper" else [entry])
    else:
        matches = (
            [entry]
            if (folder / entry).exists()
            else sorted(glob.glob(entry, root_dir=folder, recursive=True))  # noqa: PTH207
        )
        if not matches:
            raise InputError(f"no file matches {str(folder / entry)!r}{paper_suggestion(entry)}")
        for match in matches:
            yield replace(read(folder / match), name=Path(match).stem)


def _described(table: Mapping[str, Any], folder: Path) -> Instance:
    if "files" in table:
        _check_keys(table, ("name", "files", "format", "mapping"))
        paths = [folder / label(file, "files") for file in _listed(table["files"])]
        if not paths:
            raise InputError("files must name a file")
        mapping = folder / label(table["mapping"], "mapping") if "mapping" in table else None
        instance = read(*paths, format=table.get("format"), mapping=mapping)
        name = table.get("name", paths[0].stem)
    else:
        _check_keys(table, ("name", "files", *_SIZE_KEYS))
        instance = generate(**{key: value for key, value in table.items() if key != "name"})
        name = table.get("name", instance.name)
    return replace(instance, name=label(name, "name"))


def _whole(value: Any) -> Any:
    # TOML reads 3e5 as a float.
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _check_keys(table: Mapping[str, Any], known: Sequence[str], advice: str = "") -> None:
    for key in table:
        if key not in known:
            raise InputError(f"unknown key {key!r}{suggestion(key, known) or advice}")

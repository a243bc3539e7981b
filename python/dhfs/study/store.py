"""A study's folder: study.json, which lists what is to be run, and a file for each finished run."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeVar

import msgspec

from dhfs.errors import InputError
from dhfs.io.atomic import write_atomically
from dhfs.io.instance_json import encode_instance
from dhfs.io.json_text import check_header, check_nesting
from dhfs.io.source import located
from dhfs.model.instance import RULES, Instance
from dhfs.model.objectives import PAIRS, PLAIN, Objectives
from dhfs.study.algorithm import label_of, spelled_out
from dhfs.study.plan import MAKESPAN, Limits, Study, algorithms_of, budget_of, folder_name

MANIFEST = "study.json"
VERSION = 3
# The fields that came with version 3. A file leaves out those that it does not use.
_OPTIONAL = ("time_limit_per_operation", "definitions", "definition")

# A point has a value for each objective of the study.
Points = list[tuple[float, ...]]


class Key(NamedTuple):
    """Which run of a study. The algorithm is given by its label."""

    instance: str
    algorithm: str
    seed: int


class Listing(msgspec.Struct, frozen=True, kw_only=True):
    """An instance's size, and a digest that changes with any of its data."""

    jobs: int
    stages: int
    factories: int
    digest: str

    @property
    def size(self) -> str:
        return f"{self.jobs} × {self.stages} × {self.factories}"

    @staticmethod
    def of(instance: Instance) -> "Listing":
        document = json.loads(encode_instance(instance))
        rules = [(key, document[key]) for key in RULES if key in document]
        data = json.dumps(
            [document["stages"], document["machines"], document["jobs"], *rules], sort_keys=True
        )
        digest = hashlib.sha256(data.encode()).hexdigest()[:16]
        jobs, stages, factories = len(instance.jobs), len(instance.stages), len(instance.factories)
        return Listing(jobs=jobs, stages=stages, factories=factories, digest=digest)


class Definition(msgspec.Struct, frozen=True, kw_only=True):
    """What a label stands for, unless it is just an algorithm's name."""

    name: str
    parameters: dict[str, Any]

    def __str__(self) -> str:
        return spelled_out(self.name, self.parameters)


class Manifest(
    msgspec.Struct, frozen=True, kw_only=True, tag_field="format", tag="dhfs-study-manifest"
):
    """A study without its instances' data, which is all that the analysis needs."""

    version: int = 1
    evaluations: int | None
    time_limit: float | None
    algorithms: list[str]
    seeds: list[int]
    instances: dict[str, Listing]
    objective: str = "both"
    generations: int | None = None
    time_limit_per_operation: float | None = None
    definitions: dict[str, Definition] = {}

    @property
    def pair(self) -> Objectives:
        """What the algorithms evaluate."""
        return PAIRS.get(self.objective, PLAIN)

    @property
    def objectives(self) -> tuple[str, ...]:
        """What is kept and compared: the pair, or the makespan alone."""
        return (MAKESPAN,) if self.objective == MAKESPAN else self.pair

    @staticmethod
    def of(study: Study) -> "Manifest":
        algorithms = {label_of(algorithm): algorithm for algorithm in algorithms_of(study)}
        return Manifest(
            **budget_of(study),
            algorithms=list(algorithms),
            definitions={
                label: Definition(name=algorithm.name, parameters=dict(algorithm.parameters))
                for label, algorithm in algorithms.items()
                if algorithm.parameters or label != algorithm.name
            },
            seeds=list(study.seeds),
            objective=study.objective,
            instances={str(instance.name): Listing.of(instance) for instance in study.instances},
        )

    def limits(self, instance: str) -> Limits:
        """What a run on this instance may spend."""
        seconds = self.time_limit
        if self.time_limit_per_operation is not None:
            size = self.instances[instance]
            seconds = self.time_limit_per_operation * size.jobs * size.stages
        return Limits(self.evaluations, self.generations, seconds)

    def only(self, key: Key) -> "Manifest":
        """The same without the other instances and seeds, which a worker need not be sent."""
        instances = {key.instance: self.instances[key.instance]}
        return msgspec.structs.replace(self, instances=instances, seeds=[key.seed])

    def runs(self) -> Iterator[Key]:
        """Every run, seed by seed, so that a study that is stopped early is still balanced."""
        for seed in self.seeds:
            for instance in self.instances:
                yield from (Key(instance, algorithm, seed) for algorithm in self.algorithms)


class SavedRun(msgspec.Struct, frozen=True, kw_only=True, tag_field="format", tag="dhfs-study-run"):
    """A finished run.

    Attributes
    ----------
    code
        The release of dhfs, or a digest of the user's module.
    evaluations_used
        None if they were not counted.
    snapshots
        Shares of the budget, each with the front that had been found by then.
    """

    version: int = 1
    instance: str
    instance_digest: str
    algorithm: str
    code: str
    seed: int
    evaluations: int | None
    time_limit: float | None
    evaluations_used: int | None
    seconds_used: float
    front: Annotated[Points, msgspec.Meta(min_length=1)]
    snapshots: list[tuple[float, Annotated[Points, msgspec.Meta(min_length=1)]]]
    objective: str = "both"
    generations: int | None = None
    time_limit_per_operation: float | None = None
    definition: Definition | None = None

    def __post_init__(self) -> None:
        width = 1 if self.objective == MAKESPAN else 2
        fronts = [self.front, *(front for _, front in self.snapshots)]
        if any(set(map(len, front)) - {width} for front in fronts):
            raise ValueError("a point must have one value for each objective")


class _Header(msgspec.Struct):
    format: object = None
    version: object = None


_Stored = TypeVar("_Stored", Manifest, SavedRun)


def run_path(folder: Path, key: Key) -> Path:
    return (
        folder
        / "runs"
        / folder_name(key.instance)
        / folder_name(key.algorithm)
        / f"seed-{key.seed}.json"
    )


def save(content: Manifest | SavedRun, path: Path) -> None:
    document = msgspec.to_builtins(content)
    document = {key: value for key, value in document.items() if value or key not in _OPTIONAL}
    document["version"] = _lowest_version(document)
    text = msgspec.json.encode(document)
    if isinstance(content, Manifest):
        text = msgspec.json.format(text, indent=1)
    write_atomically(path, text + b"\n")


def read_manifest(folder: Path) -> Manifest:
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder}: no study was run here: it has no {MANIFEST}")
    return _read(folder / MANIFEST, Manifest)


def saved_runs(folder: Path, manifest: Manifest) -> Iterator[tuple[Key, SavedRun]]:
    """Yield the finished runs that the manifest lists, and refuse a folder with runs of other
    settings.
    """
    wanted = {run_path(folder, key): key for key in manifest.runs()}
    for path in sorted(folder.glob("runs/*/*/seed-*.json")):
        try:
            saved = _read(path, SavedRun)
        except InputError as error:
            raise InputError(f"{error}. Delete the file to repeat that run") from None
        if difference := _difference(saved, manifest, wanted.get(path)):
            raise InputError(
                f"{path}: {difference}. Runs with other settings are never mixed: "
                "use another folder"
            )
        if path in wanted:
            yield wanted[path], saved


def describe_budget(of: Study | Manifest | SavedRun) -> str:
    if of.generations is not None:
        return f"{of.generations:,} generations"
    if of.time_limit_per_operation is not None:
        return f"{of.time_limit_per_operation:g} s × jobs × stages"
    return f"{of.time_limit:g} s" if of.evaluations is None else f"{of.evaluations:,} evaluations"


def _lowest_version(document: dict[str, Any]) -> int:
    """Older releases can read a file that uses nothing newer than they are."""
    if document["objective"] == MAKESPAN or any(key in document for key in _OPTIONAL):
        return 3
    return 1 if document["generations"] is None else 2


def _difference(saved: SavedRun, manifest: Manifest, key: Key | None) -> str | None:
    if budget_of(saved) != budget_of(manifest):
        return (
            f"this run had {describe_budget(saved)}, but the study asks for "
            f"{describe_budget(manifest)}"
        )
    if saved.objective != manifest.objective:
        return (
            f"this run had the objective {saved.objective!r}, but the study asks for "
            f"{manifest.objective!r}"
        )
    if key is not None and key != (saved.instance, saved.algorithm, saved.seed):
        return (
            f"this is the run of {saved.algorithm!r} on {saved.instance!r} with seed {saved.seed}"
        )
    definition = manifest.definitions.get(saved.algorithm)
    if saved.algorithm in manifest.algorithms and saved.definition != definition:
        return (
            f"in this run {saved.algorithm!r} was {saved.definition or saved.algorithm}, "
            f"but in the study it is {definition or saved.algorithm}"
        )
    if (
        saved.instance in manifest.instances
        and saved.instance_digest != manifest.instances[saved.instance].digest
    ):
        return f"the instance {saved.instance!r} has changed since this run"
    return None


def _read(path: Path, kind: type[_Stored]) -> _Stored:
    with located(path):
        content = path.read_bytes()
        check_nesting(content)
        try:
            header = msgspec.json.decode(content, type=_Header)
            check_header(header.format, header.version, str(kind.__struct_config__.tag), VERSION)
            return msgspec.json.decode(content, type=kind)
        except (msgspec.DecodeError, UnicodeError) as error:
            raise InputError(f"the file is damaged: {error}") from None

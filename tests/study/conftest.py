import sys
import uuid
from dataclasses import replace

import pytest

import dhfs
from dhfs.study import Algorithm, Study


@pytest.fixture
def small_study(tmp_path):
    """Makes a study of two small instances.

    `code` becomes a module, which `algorithms` can name as "mine".
    """
    module, path = f"mine_{uuid.uuid4().hex}", list(sys.path)

    def renamed(algorithm):
        if isinstance(algorithm, Algorithm):
            return replace(algorithm, name=renamed(algorithm.name))
        return algorithm.replace("mine:", f"{module}:")

    def make(algorithms=("ihpaea", "nsga2"), code="", **settings):
        (tmp_path / f"{module}.py").write_text(code)
        defaults = {
            "instances": [dhfs.generate(jobs=jobs, stages=2, factories=2) for jobs in (6, 9)],
            "seeds": [1, 2],
            "evaluations": 900,
        }
        return Study(
            algorithms=list(map(renamed, algorithms)), code_folder=tmp_path, **defaults | settings
        )

    yield make
    sys.path[:] = path
    sys.modules.pop(module, None)

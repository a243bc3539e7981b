"""Compare algorithms over instances and seeds: `load` a study, `run` it, and `analyse` the saved
runs.
"""

from dhfs.study.algorithm import Algorithm
from dhfs.study.analysis import analyse
from dhfs.study.counting import CountingEvaluator
from dhfs.study.plan import Study
from dhfs.study.running import Failure, Status, run
from dhfs.study.study_file import load

__all__ = ["Algorithm", "CountingEvaluator", "Failure", "Status", "Study", "analyse", "load", "run"]

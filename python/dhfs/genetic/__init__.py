"""IhpaEA, its ablations and its three baselines. docs/ihpaea.md says how each reads the paper."""

from dataclasses import replace
from functools import partial

from dhfs.genetic.recipe import Recipe, ptl_or_isjoxi, two_point
from dhfs.operators.initialisation import at_random
from dhfs.operators.selection.bige import BiGoalSelection
from dhfs.operators.selection.gfm import FrontModelSelection
from dhfs.operators.selection.hyperplane import UnboxedSelection
from dhfs.operators.selection.nsga2 import CrowdingSelection

IHPAEA = Recipe()
_BASELINE = replace(IHPAEA, crossover=two_point, cooperates=False)

PAPER_ALGORITHMS: dict[str, Recipe] = {
    "ihpaea": IHPAEA,
    "ihpaea-ni": replace(IHPAEA, initialisation=at_random),
    "ihpaea-nc": replace(IHPAEA, crossover=two_point),
    "ihpaea-ns": replace(IHPAEA, mutates=False),
    "ihpaea-nl": replace(IHPAEA, cooperates=False),
    "nsga2": replace(_BASELINE, selection=CrowdingSelection),
    "bige": replace(_BASELINE, selection=BiGoalSelection),
    "gfm-moea": replace(_BASELINE, selection=FrontModelSelection),
}
ALGORITHMS: dict[str, Recipe] = {
    **PAPER_ALGORITHMS,
    "ihpaea-nw": replace(IHPAEA, selection=UnboxedSelection),
    "ihpaea-ptl": replace(IHPAEA, crossover=partial(ptl_or_isjoxi, ptl_share=1.0)),
}

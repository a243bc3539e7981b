"""The parameters by which a study varies a genetic algorithm. docs/studies.md lists them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from dhfs.errors import InputError
from dhfs.genetic.recipe import Recipe, ptl_or_isjoxi, two_point
from dhfs.model.values import amount, count, flag, suggestion
from dhfs.operators.initialisation import at_random, with_rules
from dhfs.operators.selection import Selection
from dhfs.operators.selection.bige import BiGoalSelection
from dhfs.operators.selection.gfm import FrontModelSelection
from dhfs.operators.selection.hyperplane import HyperplaneSelection
from dhfs.operators.selection.nsga2 import CrowdingSelection

_PARAMETERS = (
    "population",
    "initialisation",
    "crossover",
    "ptl_share",
    "mutation",
    "cooperation",
    "selection",
)
_INITIALISATIONS = {"rules": with_rules, "random": at_random}
_CROSSOVERS = {"ptl-isjoxi": ptl_or_isjoxi, "two-point": two_point}
_SELECTIONS: dict[str, type[Selection]] = {
    "hpaea": HyperplaneSelection,
    "nsga2": CrowdingSelection,
    "bige": BiGoalSelection,
    "gfm-moea": FrontModelSelection,
}
# The selections compare each member with every other, which takes memory by the square.
_LARGEST_POPULATION = 2000

_Operator = TypeVar("_Operator")


def with_parameters(recipe: Recipe, parameters: Mapping[str, object]) -> Recipe:
    """Return the recipe with these parameters changed, or say which of them is wrong."""
    for name in parameters:
        if name not in _PARAMETERS:
            hint = suggestion(name, _PARAMETERS)
            raise InputError(
                f"unknown parameter {name!r}{hint}; choose from {', '.join(_PARAMETERS)}"
            )
    recipe = replace(
        recipe,
        size=_population(parameters.get("population", recipe.size)),
        initialisation=_chosen(
            parameters, "initialisation", _INITIALISATIONS, recipe.initialisation
        ),
        crossover=_chosen(parameters, "crossover", _CROSSOVERS, recipe.crossover),
        mutates=flag(parameters.get("mutation", recipe.mutates), "mutation"),
        cooperates=flag(parameters.get("cooperation", recipe.cooperates), "cooperation"),
        selection=_chosen(parameters, "selection", _SELECTIONS, recipe.selection),
    )
    if "ptl_share" in parameters:
        return _with_ptl_share(recipe, parameters["ptl_share"])
    return recipe


def _population(value: object) -> int:
    size = count(value, "population", least=4, most=_LARGEST_POPULATION)
    if size % 2:
        raise InputError(f"population must be even, since parents are paired off, but is {size}")
    return size


def _chosen(
    parameters: Mapping[str, object],
    name: str,
    operators: Mapping[str, _Operator],
    otherwise: _Operator,
) -> _Operator:
    if name not in parameters:
        return otherwise
    choice = parameters[name]
    if not isinstance(choice, str) or choice not in operators:
        known = ", ".join(map(repr, operators))
        hint = suggestion(str(choice), operators)
        raise InputError(f"{name} must be one of {known}, not {choice!r:.60}{hint}")
    return operators[choice]


def _with_ptl_share(recipe: Recipe, value: object) -> Recipe:
    share = amount(value, "ptl_share")
    if share > 1:
        raise InputError(f"ptl_share is a probability, so it must be at most 1, but is {value}")
    if recipe.crossover is two_point:
        raise InputError("ptl_share is for the crossover 'ptl-isjoxi', but this one is 'two-point'")
    return replace(recipe, crossover=partial(ptl_or_isjoxi, ptl_share=share))

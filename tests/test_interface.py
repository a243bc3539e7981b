"""What has been released stays.

`python -m tests.test_interface` prints today's list, for the next release.
"""

import inspect
from importlib import import_module
from pathlib import Path

import typer

from dhfs.cli import _application

RELEASED = Path(__file__).with_name("released.txt")
# Released arguments that now take more. Without due dates and prices, no objective means "both".
WIDENED = {"deadline!": "deadline=None", "objective='both'": "objective=None"}


def arguments(name, function):
    """Each argument, with its position if it can be given by that, and its default."""
    words = []
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        place = "" if argument.kind is argument.KEYWORD_ONLY else f"@{position}"
        is_plain = isinstance(argument.default, bool | int | float | str | None)
        is_required = argument.default is argument.empty and "VAR" not in argument.kind.name
        default = "!" if is_required else f"={argument.default!r}" if is_plain else "=..."
        words.append(f"{argument.name}{place}{default}")
    return name, words


def python_names():
    for module in map(import_module, ("dhfs", "dhfs.study", "dhfs.adapters.pymoo")):
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            yield arguments(full, value) if callable(value) and not is_error else (full, [])
            for member in vars(value) if inspect.isclass(value) else ():
                if not member.startswith("_"):
                    method = getattr(value, member)
                    yield (
                        arguments(f"{full}.{member}", method)
                        if callable(method)
                        else (f"{full}.{member}", [])
                    )


def commands():
    for name, command in typer.main.get_command(_application()).commands.items():
        yield (
            f"dhfs:{name}",
            [flag + "!" * option.required for option in command.params for flag in option.opts],
        )


def interface():
    return dict([*python_names(), *commands()])


def test_released_names_arguments_and_flags_stay_and_nothing_new_is_required():
    today = interface()
    for name, *released in map(str.split, RELEASED.read_text(encoding="utf-8").splitlines()):
        assert all(word in today[name] or WIDENED.get(word) in today[name] for word in released), (
            name
        )
        assert not [word for word in today[name] if word.endswith("!") and word not in released], (
            name
        )


if __name__ == "__main__":
    for name, words in interface().items():
        print(name, *words)

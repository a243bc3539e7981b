"""Install dhfs as a user would, in a new environment outside the checkout, and solve a generated
instance.

    python scripts/check_install.py dist/*.whl dist/*.tar.gz git+file:///path/to/dhfs

A wheel is installed and run with no Rust on PATH. Anything else is built with Rust and run without
it.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path


def without_rust(environment: dict[str, str]) -> dict[str, str]:
    folders = environment["PATH"].split(os.pathsep)
    kept = [
        folder
        for folder in folders
        if not any(shutil.which(tool, path=folder) for tool in ("cargo", "rustc"))
    ]
    return environment | {"PATH": os.pathsep.join(kept)}


def check(source: str, folder: Path) -> str:
    venv.create(folder / "venv", with_pip=True)
    programs = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    with_rust = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    bare = without_rust(with_rust)

    def run(program: str, *arguments: str, environment: dict[str, str] = bare) -> None:
        subprocess.run([programs / program, *arguments], cwd=folder, env=environment, check=True)

    install = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", source)
    run("python", *install, environment=bare if source.endswith(".whl") else with_rust)
    run("dhfs", "generate", "paper-01", "--out", "plant.json")
    run("dhfs", "solve", "plant.json", "--time-limit", "1", "--out", "out")
    run("dhfs", "check", "out/result.json")
    run("dhfs", "pick", "out/result.json", "--fastest", "--out", "out/schedule.xlsx")

    front = json.loads((folder / "out/result.json").read_text(encoding="utf-8"))["front"]
    if not front or "</html>" not in (folder / "out/report.html").read_text(encoding="utf-8"):
        sys.exit(f"{source}: the front is empty or the report is cut short")
    return f"{source}: installed, and solved with {len(front)} points"


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for argument in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as temporary:
            print(
                check(
                    argument if "://" in argument else str(Path(argument).resolve()),
                    Path(temporary),
                ),
                flush=True,
            )

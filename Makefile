# Needs Python 3.11 or later and Rust. Each target sets up what else it needs; see docs/development.md.

PYTHON ?= python3
EXTRAS := dask,plot,pymoo,study
RUST_SOURCES := Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)
# Zig links against an old glibc, so that the wheel also runs on older systems than the one that built it.
PORTABLE := $(if $(filter Linux,$(shell uname -s)),--zig --compatibility manylinux2014)

# Two environments, so that no demo or benchmark ever runs on the slower, checked build of the tests.
RELEASE := .venv
CHECKED := .venv-test
IN_CHECKED := PATH="$(CURDIR)/$(CHECKED)/bin:$$PATH"
PYTEST := pytest --numprocesses auto --dist worksteal
UV := $(CHECKED)/bin/uv --quiet
# uv lists the newest first. It sees those of pyenv's Pythons that are not active only if their folders are on PATH.
NEWEST_PYTHON ?= $(shell PATH="$$PATH$$(printf ':%s' "$$(pyenv root 2>/dev/null)"/versions/*/bin)" \
	$(CHECKED)/bin/uv python list --only-installed cpython 2>/dev/null | awk 'NR == 1 { print $$2 }')

# The aarch64 wheel is built by conda-forge's Rust, and run by its aarch64 Python under qemu-user.
AARCH64 := $(CURDIR)/.venv-aarch64
AARCH64_TARGET := aarch64-unknown-linux-gnu
CONDA_CREATE := micromamba create --yes --quiet --no-pyc --override-channels --channel conda-forge
EMULATED_PYTHON := PYTHONPATH="$(AARCH64)/packages" qemu-aarch64 \
	-L "$(AARCH64)/python/aarch64-conda-linux-gnu/sysroot" "$(AARCH64)/python/bin/python"

.PHONY: help build demo test test-rust test-python test-lowest test-newest lint format fuzz bench wheel check-install clean
.PHONY: test-aarch64 checked-wheel checked-install

help: ## List the targets
	@sed -n 's/^\([a-z0-9-]*\):.*## \(.*\)/make \1|\2/p' Makefile | awk -F'|' '{ printf "%-20s %s\n", $$1, $$2 }'

build: $(RELEASE)/.installed ## Bring the release build up to date

demo: build ## Solve an invented glassworks and write its report
	$(RELEASE)/bin/dhfs solve examples/glassworks.xlsx --time-limit 5 --out out/demo

test: test-rust test-python ## Run the Rust and Python tests, with debug assertions on

test-rust: ## Run the Rust tests, or those whose names contain ARGS
	cargo test --locked --profile checked $(if $(filter test-rust,$(MAKECMDGOALS)),$(ARGS))

test-python: checked-install ## Run the Python tests; ARGS goes to pytest
	$(IN_CHECKED) $(PYTEST) $(ARGS)

test-lowest: checked-wheel ## Run the Python tests on the lowest versions that pyproject.toml allows
	$(UV) pip compile pyproject.toml --python $(CHECKED) --all-extras --no-deps --resolution lowest-direct > target/lowest.txt
	$(call test-in,.venv-lowest,$(CHECKED),--constraints target/lowest.txt)

test-newest: checked-wheel ## Run the Python tests on the newest Python that is installed
	$(call test-in,.venv-newest,$(NEWEST_PYTHON))

# Runs the tests in a new environment. It takes the folder, the Python, and options for installing.
define test-in
	$(UV) venv --clear --python "$(2)" $(1)
	$(UV) pip install --python $(1) $(3) "$$(echo target/checked-wheel/*.whl)[$(EXTRAS)]" --group test
	PATH="$(CURDIR)/$(1)/bin:$$PATH" $(PYTEST) $(ARGS)
endef

lint: checked-install ## Check format, lints and types
	$(IN_CHECKED) ruff check
	$(IN_CHECKED) ruff format --check
	$(IN_CHECKED) mypy
	cargo fmt --all --check
	$(IN_CHECKED) cargo clippy --locked --workspace --all-targets -- -D warnings

format: $(CHECKED)/.tools ## Format the Python and Rust code
	$(IN_CHECKED) ruff check --select I --fix
	$(IN_CHECKED) ruff format
	cargo fmt --all

fuzz: build ## Fuzz each of the parsers for ten minutes; ARGS goes to scripts/fuzz.py
	$(RELEASE)/bin/pip install --quiet --group fuzz
	for parser in tables dates mappings public; do $(RELEASE)/bin/python scripts/fuzz.py $$parser $(ARGS) || exit; done

bench: $(RELEASE)/.peers ## Run the benchmarks on the release build
	$(RELEASE)/bin/pytest benches --benchmark-only $(ARGS)

wheel: $(RELEASE)/.wheel-tools ## Build the abi3 wheel and the sdist into dist/
	rm -rf dist
	PATH="$(CURDIR)/$(RELEASE)/bin:$$PATH" maturin build --locked --release $(PORTABLE) --out dist
	$(RELEASE)/bin/maturin sdist --out dist
	$(if $(PORTABLE),$(RELEASE)/bin/auditwheel show dist/*.whl)

check-install: wheel ## Install from the wheel, the sdist and git into new environments, and solve with each
	$(PYTHON) scripts/check_install.py dist/*.whl dist/*.tar.gz "git+file://$(CURDIR)"

test-aarch64: $(RELEASE)/.wheel-tools $(AARCH64)/.created ## Build the aarch64 wheel, and try it under qemu-user
	rm -rf "$(AARCH64)/wheel" "$(AARCH64)/packages"
	PATH="$(CURDIR)/$(RELEASE)/bin:$(AARCH64)/rust/bin:$$PATH" maturin build --locked --release $(PORTABLE) \
		--target $(AARCH64_TARGET) --out "$(AARCH64)/wheel"
	$(RELEASE)/bin/pip install --quiet --target "$(AARCH64)/packages" --only-binary :all: --python-version 3.11 \
		--platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64 "$(AARCH64)"/wheel/*.whl hypothesis pytest
	$(EMULATED_PYTHON) -m pytest tests/evaluator/test_decoding.py tests/rules/test_decoding.py
	$(EMULATED_PYTHON) -m dhfs solve examples/glassworks.xlsx --time-limit 20 --out out/aarch64
	$(EMULATED_PYTHON) -m dhfs check out/aarch64/result.json

clean: ## Remove the environments and all that was built
	rm -rf $(RELEASE) $(CHECKED) .venv-lowest .venv-newest "$(AARCH64)" target dist python/dhfs/_core*.so

checked-wheel: $(CHECKED)/.tools
	rm -rf target/checked-wheel
	$(IN_CHECKED) maturin build --quiet --locked --profile checked --out target/checked-wheel

# The tests run on an installed wheel, so a file that the package forgets to ship fails them.
checked-install: checked-wheel
	$(IN_CHECKED) pip install --quiet --force-reinstall --no-deps target/checked-wheel/*.whl
	$(IN_CHECKED) pip install --quiet "$$(echo target/checked-wheel/*.whl)[$(EXTRAS)]"

# Dependency groups came with pip 25.1.
$(RELEASE)/.created $(CHECKED)/.created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "dhfs needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check "pip>=25.1"
	touch $@

$(RELEASE)/.installed: $(RELEASE)/.created pyproject.toml $(RUST_SOURCES)
	@echo "Building dhfs. The first time, this takes a few minutes."
	$(RELEASE)/bin/pip install --quiet --editable .
	touch $@

$(RELEASE)/.peers: $(RELEASE)/.installed
	$(RELEASE)/bin/pip install --quiet --editable ".[$(EXTRAS)]" --group bench
	touch $@

$(RELEASE)/.wheel-tools: $(RELEASE)/.created pyproject.toml
	$(RELEASE)/bin/pip install --quiet --group wheel
	touch $@

$(CHECKED)/.tools: $(CHECKED)/.created pyproject.toml
	$(CHECKED)/bin/pip install --quiet --group test --group lint --group versions
	touch $@

$(AARCH64)/.created:
	@command -v micromamba >/dev/null && command -v qemu-aarch64 >/dev/null \
		|| { echo "This needs micromamba, and qemu-aarch64 from the package qemu-user."; exit 1; }
	$(CONDA_CREATE) --prefix "$(AARCH64)/rust" rust=1.94 rust-std-$(AARCH64_TARGET)=1.94
	$(CONDA_CREATE) --prefix "$(AARCH64)/python" --platform linux-aarch64 python=3.11 sysroot_linux-aarch64=2.28
	touch "$@"

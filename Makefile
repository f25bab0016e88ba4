PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

# Without cached bytecode, each process that a test starts takes seconds.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: benchmark demo test lint lock soak wheels windows

demo: $(INSTALLED)
	$(BIN)/cems demo

# One more worker than cores, since many tests wait for a socket, a browser or a child process.
test: $(INSTALLED)
	$(BIN)/pytest -q --dist worksteal -n $$($(BIN)/python -c "import os; print(os.cpu_count() + 1)")

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The stateful test at length, and then with 1,000 kills.
soak: $(INSTALLED)
	$(BIN)/python -m tests.stateful $(ARGS)

benchmark: $(INSTALLED)
	$(BIN)/pip install --quiet -c requirements.lock -e ".[benchmark]"
	$(BIN)/python -m tests.benchmark $(ARGS)

# For a computer with no network, and the same system, processor type and Python version as this one.
wheels: $(INSTALLED)
	$(BIN)/pip wheel --quiet -c requirements.lock --wheel-dir dist/wheels ".$(EXTRAS)" $(ALSO)

# Windows' build of Python under Wine: see docs/deployment.md. ARGS goes to pytest.
windows: .wine/.installed
	tests/windows/run $(ARGS)

.wine/.installed: tests/windows/set-up $(INSTALLED)
	tests/windows/set-up
	touch $@

# Needs uv.
lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-header --no-annotate -o requirements.lock

$(INSTALLED): pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c requirements.lock -e ".[dev]"
	touch $@

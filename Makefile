PYTHON ?= python3
BIN := .venv/bin
NOTEBOOKS ?= notebooks/*.ipynb

# Notebooks must find this environment's kernel, and store no progress bar.
export PATH := $(CURDIR)/$(BIN):$(PATH)
QUIET := CSTR_QUIET=1

.PHONY: book test lint refresh lab bench lock clean

book: .venv/ready  ## execute every chapter and build the site into _build/html
	$(QUIET) $(BIN)/jupyter-book build . --all -W -n --keep-going

test: .venv/ready  ## unit tests, then strict nbval on every notebook
	$(BIN)/pytest
	$(QUIET) $(BIN)/pytest --nbval --nbval-current-env $(NOTEBOOKS)

lint: .venv/ready  ## ruff on all code, mypy on the library
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: .venv/ready  ## rerun the notebooks and store their outputs
	$(QUIET) $(BIN)/jupyter nbconvert --to notebook --execute --inplace --log-level=WARN \
		--ExecutePreprocessor.record_timing=False --ExecutePreprocessor.store_widget_state=False \
		$(NOTEBOOKS)

lab: .venv/ready  ## open the notebooks in JupyterLab
	$(BIN)/jupyter lab notebooks

bench: .venv/ready  ## measure speed against other tools
	$(BIN)/python benchmarks/speed.py

lock:  ## pin the dependencies of pyproject.toml again; needs uv
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --quiet \
		--generate-hashes --no-annotate --custom-compile-command "make lock" -o requirements.lock

clean:
	rm -rf _build dist

.venv/ready: requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --require-hashes -r requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

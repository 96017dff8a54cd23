PYTHON ?= python3
BIN := .venv/bin
HOST := 127.0.0.1
PORT := 8000
NOTEBOOKS ?= notebooks/*.ipynb

# Notebooks must find this environment's kernel.
export PATH := $(CURDIR)/$(BIN):$(PATH)

SITE_SOURCES := _config.yml _toc.yml CITATION.cff $(wildcard notebooks/*.ipynb) \
	$(wildcard tools/pdf*) $(shell find book cstr_lib notebooks/cstr_book -type f -not -path '*/__pycache__/*' -not -path '*/.*')

.PHONY: book site serve pdf test check lint figure refresh lab bench archive compare lock clean

book: .venv/ready  ## run the chapters that have changed, and build the site, with its PDF, into _build/html
	rm -rf _build/html _build/site-ready
	mkdir -p _build && touch _build/site-started
	$(BIN)/jupyter-book build . --all -W -n --keep-going
	$(BIN)/python -m tools.pdf
	mv _build/site-started _build/site-ready

site: _build/site-ready  ## the same, unless the site is newer than all its sources

_build/site-ready: .venv/ready $(SITE_SOURCES)
	$(MAKE) book

serve: site  ## serve the site, so that its cells can run; HOST=0.0.0.0 lets other machines in
	$(BIN)/python -m http.server --bind $(HOST) --directory _build/html $(PORT)

pdf: site  ## the whole book as dist/book.pdf
	mkdir -p dist && cp _build/html/book.pdf dist/

test: site  ## unit and browser tests, and strict nbval on every notebook
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --nbval tests $(NOTEBOOKS)

check: lint  ## lint, types, and the tests that need no built site
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto tests --ignore tests/browser -m "not built"

lint: .venv/ready  ## ruff on all code, mypy on the source, and the library's layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

figure: .venv/ready  ## recompute one figure or table of a paper, as ID=lq-fig5, into dist/figures
	@$(BIN)/python -m tools.figure "$(ID)"

refresh: .venv/ready  ## store the chapters' outputs, after running those that have changed
	$(BIN)/python -m tools.refresh $(NOTEBOOKS)

lab: .venv/ready  ## open the notebooks in JupyterLab
	$(BIN)/jupyter lab --config tools/lab/config.py

bench: .venv/ready  ## measure speed against other tools
	$(BIN)/python benchmarks/speed.py

archive: site  ## make the package to deposit, in dist/
	$(BIN)/python -m tools.archive

compare: .venv/ready  ## rerun the work and compare it with ARCHIVE=an/unpacked/archive
	$(BIN)/python -m tools.compare "$(ARCHIVE)"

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

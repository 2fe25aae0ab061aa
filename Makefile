PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
NOTEBOOKS ?= $(sort $(wildcard book/*.ipynb book/*/*.ipynb))
PORT ?= 8000
PYTEST := $(BIN)/pytest -q
BUILD := $(BIN)/jupyter-book build . --warningiserror --nitpick --keep-going

# Notebooks must get the kernel in .venv, even if the user has another of the same name.
export JUPYTER_PREFER_ENV_PATH := 1
# The matrices are small, so threads only get in each other's way.
export OMP_NUM_THREADS ?= 1

.PHONY: help setup book publish serve test mutate lint refresh lab pdf test-site test-pdf test-install test-tcp \
	test-released tcp traffic servers networks atlas intervals bench lock clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  %-14s %s\n", $$1, $$2}' Makefile

setup: $(READY) ## Create .venv from the lock file

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 15) else "The lock file serves Python 3.11 to 3.14: set PYTHON=...")'
	@$(PYTHON) -c 'import platform as p, sys; sys.exit("The lock file has no wheels for Intel Macs. The library and the chapters install with: pip install \".[book]\"" if (p.system(), p.machine()) == ("Darwin", "x86_64") else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint requirements.lock uv
	$(BIN)/uv pip install --quiet --python .venv --compile-bytecode --requirement requirements.lock
	$(BIN)/uv pip install --quiet --python .venv --no-deps --editable .
	touch $@

book: $(READY) ## Execute every chapter and write the site to _build/html
	rm -rf _build/html _build/.doctrees _build/jupyter_execute
	$(BIN)/python -m booktools.site
	$(BUILD)

publish: $(READY) ## As `make book`, but fail if cells could not run on the page (SITE_URL=https://...)
	$(BIN)/python -m booktools.site --required
	$(MAKE) book

serve: $(READY) ## Serve the site from `make book`, so that its cells can run (PORT=8000)
	@test -d _build/html || { echo "Run make book first."; exit 1; }
	$(BIN)/python -m http.server --bind 127.0.0.1 --directory _build/html $(PORT)

test: $(READY) ## Run the unit tests, the doctests and nbval on every notebook
	$(PYTEST) -n 2 --dist loadfile -m 'not (site or pdf or install or released or ns2)' \
		--nbval --nbval-current-env $(NOTEBOOKS) --doctest-modules lib tests

mutate: $(READY) ## Corrupt what each entry says was printed, and fail if a verdict survives
	$(BIN)/python -m booktools.mutate $(NOTEBOOKS)

lint: $(READY) ## Run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: $(READY) ## Execute the notebooks and store their outputs (NOTEBOOKS=... for some)
	$(BIN)/python -m booktools.refresh $(NOTEBOOKS)

lab: $(READY) ## Open the chapters in JupyterLab (OPTIONS=... are passed on)
	$(BIN)/jupyter lab $(OPTIONS) book

pdf: $(READY) ## Write the book to _build/latex/maxentq.pdf (needs TeX)
	@command -v latexmk >/dev/null && command -v xelatex >/dev/null || \
		{ echo "The PDF needs TeX. The packages are listed in book/reference/contributing.md."; exit 1; }
	rm -rf _build/latex _build/.doctrees
	$(BUILD) --builder latex
	$(MAKE) -C _build/latex LATEXMKOPTS='-silent -halt-on-error'

test-site: $(READY) ## Test the site from `make book` in a browser (needs Chromium)
	$(PYTEST) -n 2 -m site tests/site

test-pdf: $(READY) ## Test the PDF from `make pdf`, and compile the BibTeX from `make book`
	$(PYTEST) -m pdf tests/site

test-install: $(READY) ## Run the downloads from `make book` against a built wheel
	$(PYTEST) -n 2 -m install tests/site

test-released: $(READY) ## Run the notebooks of each release on today's library (needs git's history)
	$(PYTEST) -n 2 -m released tests/test_released.py

test-tcp: $(READY) ## Rerun one short TCP case and compare it with its stored result (needs ns-2)
	$(PYTEST) -m ns2 tests/reproduce/tcp

tcp: $(READY) ## Rerun the TCP experiment (needs ns-2)
	$(BIN)/python -m booktools.runs.tcp

traffic: $(READY) ## Derive the stored traffic figures from the raw logs in DATA=folder
	@test -n "$(DATA)" || { echo "Name the folder of raw logs: make traffic DATA=folder"; exit 1; }
	$(BIN)/python -m booktools.runs.traffic "$(DATA)"

bench: $(READY) ## Rerun the benchmarks and rewrite their page's figures (PARTS=... for some)
	test -x .venv-bench/bin/python || $(BIN)/python -m venv --without-pip .venv-bench
	$(BIN)/uv pip install --quiet --python .venv-bench --compile-bytecode --no-deps \
		--requirement benchmarks/peers.txt --editable .
	OMP_NUM_THREADS=1 .venv-bench/bin/python -m benchmarks $(PARTS)

atlas: $(READY) ## Score the estimates again for the chapter on accuracy
	$(BIN)/python -m booktools.runs.atlas

servers: $(READY) ## Simulate again the queues on which the chapter on several servers scores GGc
	$(BIN)/python -m booktools.runs.servers

networks: $(READY) ## Simulate the stored networks again (needs cc), or with PARTS=scores only score them
	$(BIN)/python -m booktools.runs.networks $(PARTS)

intervals: $(READY) ## Measure again how often the intervals for a running balking queue cover
	$(BIN)/python -m booktools.runs.balking

lock: $(READY) ## Update the lock file after a change to pyproject.toml
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev \
		--no-header --no-annotate pyproject.toml --output-file requirements.lock

clean: ## Remove the site and the PDF
	rm -rf _build/html _build/latex _build/.doctrees _build/jupyter_execute

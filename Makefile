PYTHON ?= python3
BIN := .venv/bin

.PHONY: help install validate test r r-latest benchmark
help:
	@echo "make validate   compare cpval with R's stored outputs and the published tables (needs no R)"
	@echo "make test       run tox; on Debian or Ubuntu this first installs R"
	@echo "make install    only set up .venv, which holds the cpval command"
	@echo "make r          only install R and its packages"
	@echo "make r-latest   install conda-forge's R inside .tox, and run the live checks on it (needs micromamba)"
	@echo "make benchmark  time every method beside its peer"

install: .venv/installed

validate: .venv/installed
	$(BIN)/cpval validate $(ARGS)

test: .venv/installed r
	$(BIN)/tox run $(ARGS)

r:
	@sh scripts/install-r.sh

r-latest: .venv/installed
	$(BIN)/tox run -e r-latest -- $(ARGS)

benchmark: .venv/installed
	$(BIN)/tox run -e benchmark -- $(ARGS)

# In ABI mode rpy2 installs without R or a compiler, and finds R if that comes later.
.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cpval needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv
	RPY2_CFFI_MODE=ABI $(BIN)/uv pip install --quiet --python $(BIN)/python tox tox-uv --editable ".[r,testing]"
	touch $@

PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
R_LIBRARY := $(abspath build/r-library)
JOBS := $(shell getconf _NPROCESSORS_ONLN)
CORE := pyproject.toml CMakeLists.txt $(shell find cmake cpp -type f)
# Modules are compiled when they are first imported, which most never are. That must then be kept.
PIP := $(BIN)/pip install --quiet --no-compile
unexport PYTHONDONTWRITEBYTECODE
# Prints the list that pyproject.toml holds under these keys.
LISTED := $(PYTHON) -c 'import functools, sys, tomllib; \
    print(*functools.reduce(dict.get, sys.argv[1:], tomllib.load(open("pyproject.toml", "rb"))), sep="\n")'

.NOTPARALLEL:
.PHONY: demo app test wheel r-package r-test simulations bench clean $(R_LIBRARY)

demo: $(VENV)/.built
	mkdir -p build
	$(BIN)/omnigls fit examples/pearson_york.csv --plot build/demo.png --force

app: $(VENV)/.built $(VENV)/.extra-app
	$(BIN)/omnigls app

test: $(VENV)/.built $(VENV)/.extra-dev $(VENV)/.extra-app
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto
	$(BIN)/cmake -S . -B $(VENV)/core -DOMNIGLS_TESTS=ON $(CMAKE_FLAGS)
	$(BIN)/cmake --build $(VENV)/core --parallel $(JOBS)
	$(BIN)/ctest --test-dir $(VENV)/core --parallel $(JOBS) --output-on-failure

# For Linux. It is built from the sdist, which shows that one to be whole.
wheel: $(VENV)/.extra-wheel
	rm -rf build/wheel
	$(BIN)/python -m build --outdir build/wheel .
	PATH="$(BIN):$$PATH" auditwheel repair --strip --wheel-dir dist build/wheel/*.whl

# A tarball that holds its own copy of the core.
r-package:
	mkdir -p dist
	cd r_package && Rscript bootstrap.R
	cd dist && MAKEFLAGS=-j$(JOBS) R CMD build ../r_package

# The R package's own tests, and those that compare it with the Python package.
r-test: $(VENV)/.built $(VENV)/.extra-dev $(R_LIBRARY)
	R_LIBS=$(R_LIBRARY) OMNIGLS_REFERENCE_DATA="$${OMNIGLS_REFERENCE_DATA:-$(abspath ../shared/data)}" \
	    Rscript -e 'testthat::test_local("r_package", load_package = "installed")'
	OMNIGLS_R_LIBRARY=$(R_LIBRARY) $(BIN)/pytest tests/r_package

# R's make knows what has changed, so this is asked each time.
$(R_LIBRARY):
	mkdir -p $@
	MAKEFLAGS=-j$(JOBS) R CMD INSTALL --library=$@ r_package

# SIMULATIONS=--write also puts the table in docs/validation.md.
simulations: $(VENV)/.built
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m simulations $(SIMULATIONS)

# An ordinary install, since an editable one starts more slowly than users' do.
bench: .venv-peers/.built .venv-release/.built
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet ".[app]" pandas odrpack lsqfit playwright
	-$(MAKE) $(R_LIBRARY)  # the rows of the R package are skipped without it
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE R_LIBS=$(R_LIBRARY) \
	    .venv-bench/bin/python benchmarks/run.py --peer-python .venv-peers/bin/python \
	    --release .venv-release/bin/python $(SECTIONS)

clean:
	rm -rf build dist .venv .venv-bench .venv-peers .venv-release
	cd r_package && ./cleanup && rm -rf src/core

$(VENV)/.tools: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(LISTED) build-system requires > $@.txt
	$(PIP) --requirement $@.txt "cmake>=3.20" ninja
	touch $@

# The core is compiled in a folder that is kept, so the C++ tests and later changes need not start
# again. The packages that it runs with are fetched meanwhile.
$(VENV)/.built: $(CORE) | $(VENV)/.tools
	@echo "Compiling the C++ core, which takes a few minutes."
	$(LISTED) project dependencies > $@.txt
	$(PIP) --requirement $@.txt & fetching=$$!; \
	PATH="$(BIN):$$PATH" $(PIP) --no-deps --no-build-isolation --editable . \
	    --config-settings=build-dir=$(VENV)/core $(addprefix --config-settings=cmake.args=,$(CMAKE_FLAGS)); \
	compiled=$$?; wait $$fetching && exit $$compiled
	touch $@

# An extra's packages alone: asking pip for .[extra] would compile the core again.
$(VENV)/.extra-%: pyproject.toml | $(VENV)/.tools
	$(LISTED) project optional-dependencies $* > $@.txt
	$(PIP) --requirement $@.txt
	touch $@

# The peers' current releases ask for a newer Python than they need, and the older ones break on
# current NumPy. What they depend on is installed first, in versions that suit this Python.
.venv-peers/.built:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet numpy scipy matplotlib pandas lmfit typer rich
	.venv-peers/bin/pip install --quiet --ignore-requires-python ogls D47calib D47crunch
	touch $@

# The first release, which one row of the benchmark runs beside this one.
.venv-release/.built:
	$(PYTHON) -m venv .venv-release
	.venv-release/bin/pip install --quiet "git+file://$(CURDIR)@c6cf7bd"
	touch $@

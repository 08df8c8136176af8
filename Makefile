PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
JOBS := $(shell getconf _NPROCESSORS_ONLN)
CORE := pyproject.toml CMakeLists.txt $(shell find cpp -type f)

.PHONY: demo app test simulations bench clean

demo: $(VENV)/.built
	mkdir -p build
	$(BIN)/omnigls fit examples/pearson_york.csv --plot build/demo.png --force

app: $(VENV)/.extra-app
	$(BIN)/omnigls app

test: $(VENV)/.extra-dev $(VENV)/.extra-app
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto
	$(BIN)/cmake -S . -B build/tests -DOMNIGLS_TESTS=ON $(CMAKE_FLAGS) \
	    -DCMAKE_PREFIX_PATH="$$($(BIN)/python -c 'import site; print(site.getsitepackages()[0])')/cmeel.prefix"
	$(BIN)/cmake --build build/tests --parallel $(JOBS)
	$(BIN)/ctest --test-dir build/tests --output-on-failure

# SIMULATIONS=--write also puts the table in docs/validation.md.
simulations: $(VENV)/.built
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m simulations $(SIMULATIONS)

# An ordinary install, since an editable one starts more slowly than users' do.
bench: .venv-peers/.built .venv-release/.built
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet ".[app]" pandas odrpack lsqfit playwright
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE \
	    .venv-bench/bin/python benchmarks/run.py --peer-python .venv-peers/bin/python \
	    --release .venv-release/bin/python $(SECTIONS)

clean:
	rm -rf build .venv .venv-bench .venv-peers .venv-release

$(VENV)/.built: $(CORE)
	$(PYTHON) -m venv $(VENV)
	@echo "Compiling the C++ core, which takes a few minutes."
	$(BIN)/pip install --quiet --editable . $(addprefix --config-settings=cmake.args=,$(CMAKE_FLAGS))
	touch $@

# An extra's packages alone: asking pip for .[extra] would compile the core again.
$(VENV)/.extra-%: $(VENV)/.built
	$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["$*"], sep="\n")' > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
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

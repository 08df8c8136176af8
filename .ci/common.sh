# Sourced by .ci/run and by each job, which can be run alone once .ci/run has installed its tools.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cores=$(nproc)
export CI=true CMAKE_BUILD_PARALLEL_LEVEL=$cores CTEST_OUTPUT_ON_FAILURE=1
export PATH="$root/.venv/bin:$PATH"
unset PYTHONDONTWRITEBYTECODE  # or each process would compile its imports again; see the Makefile

step() { printf '\n== %s\n' "$*"; }

# Runs a command, and shows what it printed only if it fails.
quietly() {
    "$@" > "$scratch/quiet.log" 2>&1 || { cat "$scratch/quiet.log"; return 1; }
}

# Builds the library and its tests in $scratch/build, with warnings as errors and these options.
build_core() {
    quietly cmake -S . -B "$scratch/build" -DOMNIGLS_TESTS=ON -DOMNIGLS_WERROR=ON \
        -DEigen3_DIR=/usr/share/eigen3/cmake "$@"
    quietly cmake --build "$scratch/build"
}

test_core() { ctest --test-dir "$scratch/build" --no-tests=error; }

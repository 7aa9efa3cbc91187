#!/usr/bin/env bash
# Install the committed tree outside the checkout, in each way that users do, and run the README's
# first example. Then run the tests on the oldest declared dependencies, and on NEWEST_PYTHON.
set -euo pipefail
repository="$(cd "$(dirname "$0")/.." && pwd)"
python="${PYTHON:-python3}"
work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT
export PIP_DISABLE_PIP_VERSION_CHECK=1 OPENBLAS_NUM_THREADS=1

git clone -q "$repository" "$work/source"
cd "$work"
awk '/^```python/ {inside = 1; next} inside && /^```/ {exit} inside' source/README.md >first.py

install() { # interpreter, then pip's arguments
    "$1" -m venv --clear env
    env/bin/python -m pip install -q "${@:2}"
}

run_tests() { # on the installed package, so the source must be out of the way
    rm -rf source/skfractal
    (cd source && ../env/bin/python -m pytest -q -n auto --dist loadfile tests)
}

install "$python" build
env/bin/python -m build --outdir dist source >build.log # the wheel is built from the sdist
wheel="$(echo "$work"/dist/*.whl)"
env/bin/python -m zipfile -l "$wheel" | grep skfractal/py.typed

for source in "$wheel" "git+file://$repository"; do
    install "$python" "$source"
    env/bin/python first.py
done

sed -nE '/^dependencies/,/^test = /s/.*"([a-z-]+)(\[[a-z]+\])?>=([0-9.]+)".*/\1==\3/p' \
    source/pyproject.toml >oldest.txt
install "$python" --constraint oldest.txt "${wheel}[test]"
run_tests

if [[ -n "${NEWEST_PYTHON:-}" ]]; then
    install "$NEWEST_PYTHON" "${wheel}[test]"
    run_tests
fi

#!/usr/bin/env bash
# Installs the Python package outside the checkout, in SCRATCH: from the wheel with no .NET to be found, and from Git.
set -euo pipefail
repository=$PWD
cd "$1"
for name in from-wheel from-git; do
    /usr/bin/python3 -m venv --system-site-packages --without-pip "$name"
done

from-wheel/bin/python -m pip install -q --no-index "$repository"/artifacts/packages/apnp-*.whl
cp "$repository/samples/blurred.png" .
sed -n '/^```python$/,/^```$/{/^```/!p}' "$repository/README.md" > readme.py
env -i PATH=/nonexistent from-wheel/bin/python readme.py
from-wheel/bin/python -m unittest discover -s "$repository/tests/python"

from-git/bin/python -m pip install -q --no-index "git+file://$repository"
from-git/bin/python readme.py

# Sourced by the scripts beside it. `environment NAME [EXTRA]` makes the virtual environment NAME
# in the checkout, installs segmode with that extra, and sets $bin. It does so again only when
# pyproject.toml has changed or the checkout has moved.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

find_python() {
    for python in ${PYTHON:+"$PYTHON"} python3 python python3.13 python3.12 python3.11; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            return
        fi
    done
    echo "segmode needs Python 3.11 or later; install it, or name it in PYTHON" >&2
    exit 1
}

environment() {
    local folder="$root/$1" wanted
    bin="$folder/bin"
    wanted=$(echo "$root"; cat "$root/pyproject.toml")
    if [ -x "$bin/python" ] && [ "$(cat "$folder/installed" 2>/dev/null)" = "$wanted" ]; then
        return
    fi
    echo "Setting up $1; this takes a minute, once." >&2
    find_python
    "$python" -m venv --clear "$folder" >&2
    (cd "$root" && "$bin/python" -m pip install --quiet --disable-pip-version-check --editable ".${2:+[$2]}") >&2
    echo "$wanted" >"$folder/installed"
}

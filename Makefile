# `make run` builds and starts the router. Everything goes into .venv, but for the Debian packages
# that are missing: those are named and then installed. With APT=no they are only named.

PYTHON ?= python3
VENV ?= .venv
CONFIG ?=
ROWS ?=
# Files or pytest's options, to narrow `make test`.
TESTS ?=
# For `make deb`: the architecture, and a wheel to package instead of compiling.
ARCH ?= $(shell dpkg --print-architecture)
WHEEL ?=
# More than two cores have, because many tests wait for a timeout.
WORKERS ?= 4

export PATH := $(abspath $(VENV))/bin:$(PATH)
NATIVE := $(shell find ext -type f)
PYTEST = $(VENV)/bin/python -m pytest -q -n $(WORKERS) --dist loadgroup -p no:benchmark
DEB := build/deb-$(shell . /etc/os-release && echo $$VERSION_CODENAME)

.PHONY: build dev run demo deb test test-alsa test-slow bench lint clean

build: $(VENV)/.built

dev: $(VENV)/.dev

# pip, because a venv that failed half-way has a python too.
$(VENV)/bin/pip:
	@packaging/prepare build $(PYTHON)
	$(PYTHON) -m venv $(VENV)

$(VENV)/.built: pyproject.toml setup.py $(NATIVE) | $(VENV)/bin/pip
	@packaging/prepare build $(VENV)/bin/python
	packaging/install-requirements $(VENV)/bin/python run
	$(VENV)/bin/python -m pip install --quiet --no-deps --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(VENV)/.built
	packaging/install-requirements $(VENV)/bin/python dev
	touch $@

run: build
	exec $(VENV)/bin/midi-router run $(CONFIG)

demo: build
	$(VENV)/bin/midi-router demo

# A Debian package in dist/, for this release of Debian and its own Python.
deb: $(DEB)/tools.done
	@packaging/prepare cross '$(ARCH)'
	PYTHONPATH=packaging $(DEB)/tools/bin/python -m deb '$(ARCH)' --cache $(DEB) $(if $(WHEEL),--wheel '$(WHEEL)')

$(DEB)/tools.done: pyproject.toml
	@command -v dpkg-deb >/dev/null || { echo "A package is built on Debian or Raspberry Pi OS." >&2; exit 2; }
	@packaging/prepare build /usr/bin/python3
	/usr/bin/python3 -m venv --clear $(DEB)/tools
	packaging/install-requirements $(DEB)/tools/bin/python run build
	touch $@

test: dev
	@packaging/prepare test
	$(PYTEST) -m 'not alsa and not slow' $(TESTS)

# Boots Linux guests with a real sound stack.
test-alsa: dev
	tests/run-in-guests

# Sanitizers, fuzzing, packaging, ARM, systemd and other programs' RTP-MIDI.
test-slow: dev
	$(PYTEST) -m 'slow and not alsa' --durations=10

# Every speed target, beside a C relay and other routers. ROWS='fifo load' picks some.
bench: dev
	$(VENV)/bin/python -m benches $(ROWS)

# cython-lint takes a .pyx beside its .pxd for a module of its own, which could not be inlined.
lint: dev
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/cython-lint $(filter %.pyx,$(NATIVE))
	$(VENV)/bin/cython-lint $(filter %.pxd,$(NATIVE))
	$(VENV)/bin/mypy
	$(VENV)/bin/mypy config/examples packaging/deb
	$(VENV)/bin/lint-imports --no-cache

clean:
	rm -rf build dist *.egg-info router/*.so router/*/*.so $(VENV)/.built $(VENV)/.dev

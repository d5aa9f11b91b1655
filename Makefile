# Every target sets up its own virtual environment. bpy 4.x needs Python 3.11, and 5.2 needs 3.13.
# PYENV_VERSION makes pyenv offer that Python, and means nothing without pyenv.
PYTHON ?= $(shell python3.11 -c '' 2>/dev/null || echo PYENV_VERSION=3.11) python3.11
PYTHON_3_13 ?= $(shell python3.13 -c '' 2>/dev/null || echo PYENV_VERSION=3.13) python3.13
TORCH ?= torch==2.13.0
BLENDER ?= blender
BIN := .venv/bin
WORKERS := --numprocesses 2 --dist loadfile
PIP := -m pip install --quiet --disable-pip-version-check --no-compile

# Python compiles what is imported, which is far less than all that pip would.
unexport PYTHONDONTWRITEBYTECODE

# The matrices are small, so more threads only get in each other's way.
export OMP_NUM_THREADS ?= 1
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: test-window help demo test lint test-all test-4.2 test-5.2 test-versions

help:
	@echo "make demo      build demo/: a .blend, a picture of the motion and the extension zip"
	@echo "make test      run ruff, mypy and pytest, on bpy 4.5"
	@echo "make lint      run only ruff and mypy"
	@echo "make test-all  make test, then the add-on's tests on bpy 4.2 and 5.2"
	@echo "make test-versions  the tests that differ most between versions, on bpy 4.2 and 5.2"
	@echo "make test-window BLENDER=...  click, drag and undo in that Blender's own window"

demo: .venv/demo-ready
	$(BIN)/rtn demo -o demo

lint: .venv/test-ready
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy

test: lint
	$(BIN)/python -m pytest $(WORKERS)

test-all: test test-4.2 test-5.2

test-4.2 test-5.2: test-%: .venv-%/test-ready
	.venv-$*/bin/python -m pytest $(WORKERS) --ignore tests/training

# Actions, files and NumPy are what changes between versions. This much fits a quick check.
VERSIONED := tests/blender/test_api.py tests/blender/test_bake.py tests/blender/test_demo.py \
	tests/blender/ui/test_generate.py tests/blender/ui/test_live.py tests/blender/formats/test_fbx.py \
	tests/promises/test_stored_files.py tests/transition/plan/test_stances.py
test-versions:
	$(MAKE) --jobs 2 --output-sync versioned-4.2 versioned-5.2

versioned-%: .venv-%/test-ready
	.venv-$*/bin/python -m pytest -p no:cacheprovider $(VERSIONED)

# Needs no environment. Linux without a screen needs xvfb-run. CHECKS picks some by words.
SCREEN = $(if $(or $(DISPLAY),$(WAYLAND_DISPLAY),$(filter-out Linux,$(shell uname))),,\
	xvfb-run --auto-servernum --server-args "-screen 0 1600x1000x24")
test-window:
	$(SCREEN) "$(BLENDER)" --factory-startup --enable-event-simulate --python-exit-code 1 \
		--window-geometry 0 0 1600 1000 --python tests/window/run.py -- $(CHECKS)

.venv/pyvenv.cfg .venv-4.2/pyvenv.cfg:
	$(PYTHON) -m venv $(@D)

.venv-5.2/pyvenv.cfg:
	$(PYTHON_3_13) -m venv $(@D)

.venv/demo-ready: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python $(PIP) --editable . "bpy==4.5.*"
	@touch $@

.venv/test-ready: .venv/demo-ready
	$(BIN)/python $(PIP) --editable ".[training,dev]" "bpy==4.5.*" "$(TORCH)"
	@touch $@

# Each with the NumPy that its Blender bundles.
.venv-4.2/test-ready: pyproject.toml | .venv-4.2/pyvenv.cfg
	.venv-4.2/bin/python $(PIP) --editable ".[dev]" "bpy==4.2.*" "numpy==1.24.*"
	@touch $@

.venv-5.2/test-ready: pyproject.toml | .venv-5.2/pyvenv.cfg
	.venv-5.2/bin/python $(PIP) --editable ".[dev]" "bpy==5.2.*" "numpy==2.3.*"
	@touch $@

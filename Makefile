# Every target sets up what it needs in $(VENV), then runs. ARGS goes to pytest or the script.
PYTHON ?= python3
VENV ?= .venv
ARGS ?=

BIN := $(abspath $(VENV))/bin
HOST_PYTHON := $(shell command -v $(PYTHON) || echo $(PYTHON))
export PATH := $(BIN):$(PATH)
# Or every process would compile its imports again.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/python -m pip install --quiet
# A pip that knows dependency groups, and what the build system `requires`.
BUILDERS := "pip>=25.1" $(shell sed -n 's/^requires = \[\(.*\)\]/\1/p' pyproject.toml | tr -d ,)
KERNELS := $(shell find fpcore -name '*.pyx' -o -name '*.px[id]' -o -name '*.h') setup.py
# The demo needs only the kernels that this machine loads. The tests compare all that it can run.
BUILT := $(VENV)/native.built $(VENV)/installed.stamp
TESTABLE := $(VENV)/runnable.built $(VENV)/test.group
TWO_AT_ONCE := --numprocesses=2 --dist=worksteal

.PHONY: demo test lint test-gambit test-peers test-install test-wheel test-platforms \
	test-windows sanitize sanitize-build fuzz bench gambit tools clean

# pip installs the package while the kernels compile.
demo:
	@$(MAKE) --silent --jobs=2 $(BUILT)
	$(BIN)/fpcore play examples/food_trucks.nfg --seed 1

test: $(TESTABLE)
	$(BIN)/pytest $(TWO_AT_ONCE) $(ARGS)

lint: $(TESTABLE) $(VENV)/lint.group
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $(filter %.pyx %.pxi %.pxd,$(KERNELS))
	$(BIN)/mypy --strict fpcore
	$(BIN)/pytest tests/test_package.py -m lint -q

# pygambit compiles for ten minutes or more, so only these two targets install it.
gambit: $(VENV)/gambit.group

test-gambit: $(TESTABLE) gambit
	$(BIN)/pytest -m gambit $(ARGS)

# Nashpy's own tests are only in its source distribution.
test-peers: $(TESTABLE)
	$(BIN)/python -m pip download --quiet --no-deps --no-binary nashpy --dest $(VENV)/sdists \
		nashpy==$$($(BIN)/python -c "import nashpy; print(nashpy.__version__)")
	$(BIN)/pytest $(TWO_AT_ONCE) -m peers $(ARGS)

test-install: $(TESTABLE) $(VENV)/wheel.group
	$(BIN)/pytest tests/test_install.py -m install $(ARGS)

test-wheel: $(TESTABLE) $(VENV)/wheel.group
	$(BIN)/pytest tests/test_install.py -m install -k auditwheel $(ARGS)

# This needs the Debian packages in .ci/packages. ARGS="-k clang" or "-k aarch64" picks one.
test-platforms: $(TESTABLE)
	$(BIN)/pytest tests/test_platforms.py -m platforms $(ARGS)

# This needs micromamba too. FPCORE_WINDOWS_TESTS="cli games" picks files or folders in tests/.
test-windows: $(TESTABLE)
	$(BIN)/pytest tests/test_windows.py -m windows -s $(ARGS)

# The kernels' tests, on a build with bounds checks, AddressSanitizer and UBSan. Python does not
# free everything at exit, so leaks have a test of their own. The build has the instruction set that
# fpcore would choose here, so FPCORE_ISA=baseline checks another.
ISA = $(shell $(BIN)/python -c "from fpcore._runtime import isa; print(isa.chosen())")
SANITIZED = $(abspath build/sanitize-$(ISA))
SANITIZED_TESTS := $(addprefix tests/,numerics empirical exact formats initializers play games \
	compat/test_quantecon.py compat/test_quantecon_alike.py compat/test_nashpy.py \
	compat/test_nashpy_game.py compat/test_quantecon_solvers.py)

sanitize-build: $(TESTABLE)
	FPCORE_SANITIZE=1 FPCORE_BUILD_ISA=$(ISA) \
		$(BIN)/python setup.py --quiet build -b $(SANITIZED) --build-lib $(SANITIZED)/lib

sanitize: sanitize-build
	cd $(SANITIZED)/lib && FPCORE_SANITIZE=1 PYTHONPATH=$(SANITIZED)/lib \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so.6)" \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
		$(BIN)/pytest $(TWO_AT_ONCE) --capture=sys \
		-m "not (gambit or install or peers or platforms or resources)" $(abspath $(SANITIZED_TESTS)) $(ARGS)

fuzz: $(BUILT) $(VENV)/fuzz.group
	$(BIN)/python fuzz/run.py $(ARGS)

# Our ratios replace pytest-benchmark's tables, except where those show a saved run beside this one.
TABLES := $(if $(findstring --benchmark-compare,$(ARGS)),--benchmark-columns=median --benchmark-sort=name,--benchmark-quiet)

bench: $(TESTABLE)
	$(BIN)/pytest bench -m "" -q -rs $(TABLES) --benchmark-max-time=0.5 $(ARGS)

tools: $(addprefix $(VENV)/,test.group lint.group wheel.group)

clean:
	rm -rf $(VENV) build dist *.egg-info
	find fpcore -name '*.so' -delete

# Installing with Python's own pip is seconds quicker than giving the environment one first. Where
# that pip is missing or too old, the second way is taken, and shows any error.
$(VENV)/builders.stamp: pyproject.toml
	$(HOST_PYTHON) -m venv --without-pip $(VENV)
	$(HOST_PYTHON) -m pip --python $(BIN)/python install --quiet --no-compile $(BUILDERS) 2>/dev/null \
		|| { $(HOST_PYTHON) -m venv $(VENV) && $(INSTALL) --no-compile $(BUILDERS); }
	touch $@

# A build compiles only what has changed.
$(VENV)/native.built $(VENV)/runnable.built: $(VENV)/%.built: $(KERNELS) $(VENV)/builders.stamp
	@echo "Compiling the kernels, which takes a minute or two the first time"
	FPCORE_BUILD_ISA=$* $(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

$(VENV)/installed.stamp: $(VENV)/builders.stamp
	FPCORE_BUILD_ISA=none PYTHONWARNINGS=ignore:Editable \
		$(INSTALL) --no-compile --no-build-isolation --editable .
	touch $@

$(VENV)/%.group: $(VENV)/installed.stamp
	$(INSTALL) --group $*
	touch $@

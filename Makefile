BIN := .venv/bin
PYTHON := $(BIN)/python

.PHONY: setup test test-current-qgis test-packages lint demo zip bench bench-faults bench-products bench-trees bench-catalogues bench-simulation bench-waves bench-many-faults bench-cancelling bench-qgis verify verify-tsunami compare translations docs screenshots walk

setup:
	@scripts/setup.sh

test: setup
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

test-current-qgis: setup
	scripts/with_current_qgis.sh python -m pytest -n 2 --dist worksteal

test-packages: setup
	$(BIN)/pytest tests/installed

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/bandit -q -r ikata_hazard_plugin

demo: zip
	@scripts/demo.sh

zip: setup
	@$(PYTHON) scripts/build_zip.py dist/ikata_hazard_plugin.zip

bench: setup
	scripts/setup_openquake.sh
	$(PYTHON) benchmarks/against_openquake.py

bench-faults: setup
	$(PYTHON) benchmarks/siting_and_displacement.py

bench-products: setup
	$(PYTHON) benchmarks/shaking_products.py

bench-trees: setup
	$(PYTHON) benchmarks/logic_trees.py

bench-catalogues: setup
	$(PYTHON) benchmarks/catalogues.py

bench-simulation: setup
	$(PYTHON) benchmarks/simulation.py

bench-waves: setup
	$(PYTHON) benchmarks/long_waves.py

bench-many-faults: setup
	$(PYTHON) benchmarks/many_faults.py

bench-cancelling: setup
	$(PYTHON) benchmarks/cancelling.py

bench-qgis: setup
	IKATA_PYTEST="-o python_files=measure_*.py -rP" $(BIN)/pytest tests/test_qgis_application.py -k inside -rP

compare: setup
	scripts/setup_openquake.sh
	scripts/with_openquake.sh -m pytest tests/with_openquake -p no:cacheprovider -W ignore
	scripts/with_openquake.sh -W ignore tests/with_openquake/compare_jobs.py

verify: setup
	$(PYTHON) tests/verify_contract.py
	OPENBLAS_NUM_THREADS=1 $(PYTHON) tests/verify_random.py

verify-tsunami: setup
	$(PYTHON) tests/tohoku2011.py

translations: setup
	$(PYTHON) scripts/translations.py

docs: setup
	$(PYTHON) scripts/reference_docs.py

screenshots: setup
	IKATA_SCREENSHOTS=$(CURDIR)/build/screenshots $(BIN)/pytest tests/test_qgis_application.py

walk: setup
	IKATA_WALK=long_walk.py IKATA_SCREENSHOTS=$(CURDIR)/build/screenshots $(BIN)/pytest tests/test_qgis_application.py -k small_screen

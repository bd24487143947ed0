PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test quick lint

demo: .venv/ready
	$(BIN)/printsep plates examples/coffee.jpg -o plates --preview plates/preview.png
	$(BIN)/printsep plates examples/flyer.pdf -o plates --marks --preview plates/flyer.png

test: .venv/ready
	$(BIN)/pytest -q -n 2 -rs

quick: .venv/ready
	$(BIN)/pytest -q -n 2 -m "not slow"

lint: .venv/ready
	$(BIN)/pip install -q "mypy==2.5.*" "ruff==0.17.*"
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --exclude '*.md' .
	$(BIN)/mypy

# opencv-python needs libGL. Where there is none, the headless build takes its place.
.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e ".[test]"
	$(BIN)/python -c "import cv2" 2>/dev/null || \
	  { $(BIN)/pip uninstall -qy opencv-python opencv-python-headless && $(BIN)/pip install -q opencv-python-headless; }
	touch $@

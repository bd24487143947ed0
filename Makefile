PYTHON ?= python3

.PHONY: demo test quick lint reference
demo test quick lint reference:
	$(PYTHON) scripts/task.py $@

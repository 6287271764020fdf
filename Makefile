# Every target makes the environment that it needs from pinned requirements.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
ENV := .venv/.installed
BINDER_ENV := .venv-binder/.installed
PLAIN_ENV := .venv-plain/.installed
PEERS_ENV := .venv-peers/.installed
PIP := -m pip install --quiet --disable-pip-version-check
WORKERS ?= auto
PYTEST = "$(BIN)/python" -m pytest -q -n $(WORKERS) --maxprocesses 4

# Work is spread over processes, so each takes one BLAS thread.
export OPENBLAS_NUM_THREADS ?= 1
export PATH := $(BIN):$(PATH)
# Hundreds of processes import the same modules, which some containers would compile each time.
unexport PYTHONDONTWRITEBYTECODE

# Students choose file names, so neither make nor the shell may read an argument as code. Each is
# copied unexpanded to TYPED_NAME, which a recipe takes from its environment. The original is not
# exported, since that would expand it. Only make's own command line counts. Written for make 3.81.
ARGUMENTS := SET FROM ROSTER STUDENT SHEET COLUMN MARKS POINTS REASON WEIGHTS BEST COURSE \
             OPTIONS ONLY LAB_OPTIONS TO WEEK LABELS
as_typed = $(if $(filter command,$(origin $1)),$(value $1))
$(foreach name,$(ARGUMENTS),$(eval TYPED_$(name) := $$(call as_typed,$(name))))
unexport $(ARGUMENTS)
export $(addprefix TYPED_,$(ARGUMENTS))

ignored = $(if $(filter environment,$(origin $1)),$(warning $1 in the environment is ignored. \
          To use it, write $1=... after `make $@`))
typed = $(call ignored,$1)"$$TYPED_$1"
if_typed = $(if $(TYPED_$1),$2$(call typed,$1),$(call ignored,$1))
with_words = "$(BIN)/python" -I "$(CURDIR)/book/_tools/with_words.py" $1 $(call typed,$1)

.PHONY: book notebooks test test-weekly test-site test-binder test-blas lint refresh pdf lab \
        reproduce bench new-set handouts grade mark report enter adjust return totals solutions \
        exam publish pins clean

book: $(ENV)
	"$(BIN)/python" -m book._tools.build html $(if $(PDF),--with-pdf)

notebooks: $(ENV)
	"$(BIN)/python" -m book._tools.build notebooks

.PHONY: slides
slides: $(ENV)
	@"$(BIN)/python" -m book._tools.slides $(call if_typed,WEEK,--week=) $(call if_typed,LABELS,--labels=)

pdf: $(ENV)
	"$(BIN)/python" -m book._tools.build pdf

publish: $(ENV)
	@"$(BIN)/python" -m book._tools.publish $(if $(PDF),--with-pdf) -- $(call typed,TO)

test: $(ENV)
	$(PYTEST) -m "not weekly"

test-weekly: book $(BINDER_ENV) $(PLAIN_ENV)
	$(PYTEST) --dist loadgroup -m weekly tests
	$(PYTEST) --dist loadgroup -m weekly tests/site

test-site: book $(BINDER_ENV) $(PLAIN_ENV)
	$(PYTEST) --dist loadgroup tests/site -m "not slow and not weekly"

test-binder: book $(BINDER_ENV) $(PLAIN_ENV)
	$(PYTEST) --dist load tests/site -m slow

# The stored outputs must also hold under another OpenBLAS kernel and thread count.
test-blas: $(ENV)
	OPENBLAS_CORETYPE=Sandybridge OPENBLAS_NUM_THREADS=2 OPENBLAS_THREAD_TIMEOUT=4 \
	$(PYTEST) book

lint: $(ENV)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

refresh: $(ENV)
	$(call with_words,ONLY) "$(BIN)/python" -m book._tools.refresh
	"$(BIN)/python" -m book.assignments.student_versions

# Writing the notebooks takes half a minute, so `make lab` does it only after a change.
EDITION := _build/notebooks/contents.ipynb
$(EDITION): _config.yml _toc.yml $(shell find book freesde_lite -type f ! -path '* *' \
                                   ! -path '*/.*' ! -name '*.pyc') | $(ENV)
	"$(BIN)/python" -m book._tools.build notebooks

lab: $(EDITION) $(BINDER_ENV)
	"$(BIN)/python" -m book._tools.edition.working_copy my-notebooks
	cd my-notebooks && PATH="$(CURDIR)/.venv-binder/bin:$$PATH" $(call with_words,LAB_OPTIONS) \
	jupyter-lab book/start/first-free-sde.ipynb --ServerApp.root_dir=. \
	--config=lab-setup/jupyter_server_config.py

reproduce: $(ENV)
	$(call with_words,ONLY) "$(BIN)/python" -m book.experiments.reproduce

bench: book $(BINDER_ENV) $(PEERS_ENV)
	"$(BIN)/python" -m tests.benchmarks.solver
	"$(BIN)/python" -m tests.benchmarks.limit_law
	"$(BIN)/python" -m tests.benchmarks.chapters
	"$(BIN)/python" -m tests.benchmarks.route_memory
	"$(BIN)/python" tests/benchmarks/grade_class.py
	"$(BIN)/python" -m tests.benchmarks.desk
	"$(BIN)/python" -m tests.benchmarks.page_load
	"$(BIN)/python" -m tests.benchmarks.build_site

COURSE_COMMAND = @$(call with_words,OPTIONS) "$(BIN)/python" -m book.assignments.course $@ \
                 $(call if_typed,COURSE,--course=)
THE_SET = -- $(call typed,SET)

new-set report solutions: $(ENV)
	$(COURSE_COMMAND) $(THE_SET)

handouts: $(ENV)
	$(COURSE_COMMAND) $(call if_typed,SET,-- )

grade: $(ENV)
	$(COURSE_COMMAND) $(call if_typed,FROM,--from=) $(call if_typed,ROSTER,--roster=) \
	$(call if_typed,STUDENT,--student=) $(THE_SET)

exam: $(ENV)
	$(COURSE_COMMAND) $(call if_typed,ROSTER,--roster=) $(THE_SET)

mark: $(ENV)
	$(COURSE_COMMAND)

totals: $(ENV)
	$(COURSE_COMMAND) $(call if_typed,WEIGHTS,--weights=) $(call if_typed,BEST,--best=)

enter: $(ENV)
	$(COURSE_COMMAND) --student=$(call typed,STUDENT) --marks=$(call typed,MARKS) $(THE_SET)

adjust: $(ENV)
	$(COURSE_COMMAND) --student=$(call typed,STUDENT) --points=$(call typed,POINTS) \
	--reason=$(call typed,REASON) $(THE_SET)

return: $(ENV)
	$(COURSE_COMMAND) $(call if_typed,SHEET,--sheet=) $(call if_typed,COLUMN,--column=) $(THE_SET)

# Needs uv. Add UPGRADE=--upgrade to move to newer versions.
COMPILE = uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate $(UPGRADE)
# jsonschema imports rfc3987-syntax wherever it finds it, which takes seconds in every process that
# reads a notebook. It checks a format that no schema of ours or Jupyter's has, so it is left out.
pins:
	$(COMPILE) pyproject.toml --extra notebooks --group book --group course --group test \
	--no-emit-package rfc3987-syntax -o requirements.txt
	$(COMPILE) pyproject.toml --extra notebooks --group lab -c requirements.txt -o .binder/requirements.txt
	printf '# The book'"'"'s own solver, from the root of the repository.\n.\n' >> .binder/requirements.txt
	$(COMPILE) tests/benchmarks/peers.in -c requirements.txt -o tests/benchmarks/peers.txt

clean:
	rm -rf _build build dist

define make_environment
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: run make with PYTHON=python3.11")'
	test -x $(@D)/bin/pip || $(PYTHON) -m venv $(@D)
	$(@D)/bin/python $(PIP) $(1) -r $<
endef

$(ENV): requirements.txt pyproject.toml
	$(call make_environment,--no-deps)
	$(@D)/bin/python $(PIP) --no-deps --editable .
	touch $@

# Both installations write the solver's egg-info, so they take turns.
$(BINDER_ENV): .binder/requirements.txt $(wildcard freesde_lite/*.py freesde_lite/*/*.py) | $(ENV)
	$(make_environment)
	touch $@

# What a reader who unzips the download may have: five packages, and nothing of this project.
$(PLAIN_ENV): requirements.txt
	test -x $(@D)/bin/pip || $(PYTHON) -m venv $(@D)
	$(@D)/bin/python $(PIP) -c $< ipykernel numpy scipy matplotlib ipywidgets
	touch $@

$(PEERS_ENV): tests/benchmarks/peers.txt
	$(make_environment)
	touch $@

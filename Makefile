# `make help` lists the targets; docs/architecture.md explains the rules.

ifneq ($(filter 3.% 4.0 4.1,$(MAKE_VERSION)),)
$(error GNU Make 4.2 or later is needed, and this is $(MAKE_VERSION). On macOS: brew install make, then run gmake)
endif

MAKEFLAGS += --no-builtin-rules --no-print-directory
GOALS := $(or $(MAKECMDGOALS),all)
BUILD ?= build
COMPUTED ?= data/computed
UMFPACK ?= 0
FFTW ?= 0
export CC CXX UMFPACK FFTW EIGEN EMBREE CGAL HYPRE MUMPS BLAS_CFLAGS BLAS_LIBS

quote = '$(subst ','\'',$1)'

# Runs fill the cores, one thread each, so that results do not depend on how many there are. nproc
# would answer with OMP_NUM_THREADS, which clusters often set to 1.
JOBS ?= $(shell unset OMP_NUM_THREADS; nproc 2>/dev/null || getconf _NPROCESSORS_ONLN 2>/dev/null || echo 1)
HAS_JOBS := $(findstring jobserver,$(shell echo "$$MAKEFLAGS"))

# These goals need no packages. They change what the others find, so they finish first, and a
# fresh make then takes the rest. Make 4.2 needs a fresh one too, as it heeds -j only when it starts.
EARLY := $(filter help clean deps new,$(GOALS))
LATER := $(filter-out $(EARLY),$(GOALS))
RESTART := $(if $(filter 4.2%,$(MAKE_VERSION)),$(if $(HAS_JOBS)$(RESTARTED),,-j$(JOBS) RESTARTED=1))

ifeq ($(EARLY)$(RESTART),)
include tools/build.mk tools/papers.mk tools/develop.mk
else
.PHONY: $(GOALS) later
.DEFAULT_GOAL := all

deps:
	@sh tools/deps.sh install $(LATER)

clean:
	@$(MAKE) remove-products

help:
	@cat tools/help.txt

new:
	@sh tools/new.sh $(call quote,$(value PAPER))

ifneq ($(LATER),)
$(LATER): later ; @:
later: $(EARLY)
	@$(MAKE) $(RESTART) $(LATER)
endif
endif

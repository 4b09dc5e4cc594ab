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
export CC CXX UMFPACK FFTW BLAS_CFLAGS BLAS_LIBS

# These goals need no packages. They change what the others find, so they finish first, and a
# fresh make then takes the rest.
EARLY := $(filter help clean deps,$(GOALS))
LATER := $(filter-out $(EARLY),$(GOALS))

ifeq ($(EARLY),)
include tools/build.mk tools/papers.mk tools/develop.mk
else
.PHONY: $(GOALS) later

deps:
	@sh tools/deps.sh install $(LATER)

clean:
	@rm -rf $(BUILD) $(COMPUTED) figures/index.html
	@for kind in svg png gif pdf tsv md part; do rm -f figures/*/*.$$kind; done

help:
	@cat tools/help.txt

ifneq ($(LATER),)
$(LATER): later ; @:
later: $(EARLY)
	@$(MAKE) $(LATER)
endif
endif

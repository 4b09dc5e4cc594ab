# How C files become programs.

$(foreach name,BUILD COMPUTED,$(if $(filter 1,$(words $($(name)))),,$(error $(name) must be one path, without blanks)))
FLAG_LETTERS := $(filter-out -%,$(firstword $(MAKEFLAGS)))
PRETENDING := $(findstring n,$(FLAG_LETTERS))$(findstring q,$(FLAG_LETTERS))
CLEANING := $(filter remove-products,$(GOALS))

ifeq ($(CLEANING),)
MISSING := $(shell CC='$(CC)' CXX='$(CXX)' UMFPACK=$(UMFPACK) FFTW=$(FFTW) OPENMP=$(OPENMP) \
    EIGEN=$(EIGEN) EMBREE=$(EMBREE) CGAL=$(CGAL) HYPRE=$(HYPRE) MUMPS=$(MUMPS) \
    BLAS_CFLAGS='$(BLAS_CFLAGS)' BLAS_LIBS='$(BLAS_LIBS)' sh tools/deps.sh check $(GOALS))
ifneq ($(MISSING),)
$(error $(MISSING))
endif
BLAS := $(shell CC='$(CC)' BLAS_CFLAGS='$(BLAS_CFLAGS)' BLAS_LIBS='$(BLAS_LIBS)' sh tools/deps.sh flags)
endif

# A second make on the same build folder waits for the first. One that the first has started does not.
ifeq ($(PRETENDING)$(filter $(abspath $(BUILD)),$(LAMELLA_LOCKS)),)
$(shell sh tools/lock.sh $(BUILD) $$PPID)
export LAMELLA_LOCKS += $(abspath $(BUILD))
endif

ifeq ($(HAS_JOBS)$(RESTARTED),)
MAKEFLAGS += -j$(JOBS)
endif
export OPENBLAS_NUM_THREADS = 1
export OMP_NUM_THREADS = 1

# Programs are compiled for this processor, but installed ones only if NATIVE=1 is asked for.
NATIVE_ASKED := $(filter 1,$(NATIVE))
NATIVE ?= 1
ARCH := $(if $(filter 1,$(NATIVE)),$(shell $(CC) -march=native -E -x c /dev/null >/dev/null 2>&1 && echo -march=native))
CFLAGS ?= -O3 $(ARCH) -ffp-contract=fast -fno-math-errno
WARNINGS := -Wall -Wextra -Wpedantic -Wconversion
INCLUDES := -D_DEFAULT_SOURCE -Iinclude $(shell echo '$(BLAS)' | cut -d@ -f1)
THREADS := $(if $(filter 1,$(OPENMP)),-fopenmp)
LIBRARIES := $(shell echo '$(BLAS)' | cut -d@ -f2) -lm $(if $(filter 1,$(FFTW)),-lfftw3)
COMPILE := $(CC) -std=c11 $(WARNINGS) $(INCLUDES) $(if $(filter 1,$(FFTW)),-DLAM_WITH_FFTW) $(THREADS) $(CPPFLAGS) $(CFLAGS)

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.PHONY: FORCE programs

same = $(and $(findstring x$1x,x$2x),$(findstring x$2x,x$1x))
comma := ,

# Every rule adds its files to MADE, and `make clean` removes those alone.
MADE := $(BUILD)/lock $(BUILD)/failures

# A goal that judges claims goes on past a step that fails, and fails at its end. Any other stops.
# `COMMAND || $(give_up)` ends a recipe's line so.
give_up = { rm -f $@; $(if $(JUDGING),echo "$@ could not be made" >>$(BUILD)/failures,false); }

# $(call remember,FILE,TEXT): FILE holds TEXT, and is rewritten only when TEXT changes. Whatever
# depends on FILE is therefore redone when its flags or parameters change, and only then.
remember = $(eval TEXT_$1 := $$(strip $$2))$(eval $(call remember_,$1))
define remember_
MADE += $1
$1: $(if $(call same,$(strip $(file <$1)),$(TEXT_$1)),,FORCE)
	@mkdir -p $$(@D) && printf '%s\n' $$(call quote,$$(TEXT_$1)) >$$@
endef

$(call remember,$(BUILD)/flags,$(COMPILE) $(LDFLAGS) $(LIBRARIES))

# $(call program,TARGET,SOURCE[,MORE FLAGS[,FLAGS TO OMIT]]). It is linked aside, so that it is whole or absent.
program = $(call program_with_notes,$1,$2,$3,$4,$(BUILD)/depend/$(1:$(BUILD)/%=%))
program_with_notes = $(call remember,$5.flags,$2 $3 $4)$(eval $(call program_,$1,$2,$3,$4,$5))
define program_
MADE += $1 $5.d
$1: $2 $(BUILD)/flags $5.flags
	@echo "compile  $$@"
	@mkdir -p $$(@D)
	@$$(filter-out $4,$$(COMPILE)) -MMD -MP -MT $$@ -MF $5.d.part $2 -o $$@.part $$(LDFLAGS) $3 $$(LIBRARIES) && \
	    mv $5.d.part $5.d && mv $$@.part $$@ || $$(give_up)
-include $5.d
endef

# experiments/FOLDER/NAME.c is $(BUILD)/bin/FOLDER_NAME.
binary = $(BUILD)/bin/$(subst /,_,$(1:experiments/%.c=%))
EXPERIMENTS := $(wildcard experiments/*/*.c)
PROGRAMS := $(foreach source,$(EXPERIMENTS),$(call binary,$(source))) $(BUILD)/bin/claims_check
$(foreach source,$(EXPERIMENTS),$(call program,$(call binary,$(source)),$(source)))
$(call program,$(BUILD)/bin/claims_check,tools/claims_check.c,-O1)
programs: $(PROGRAMS)

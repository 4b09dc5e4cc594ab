# How C files become programs.

MISSING := $(shell CC='$(CC)' CXX='$(CXX)' UMFPACK=$(UMFPACK) FFTW=$(FFTW) OPENMP=$(OPENMP) \
    BLAS_CFLAGS='$(BLAS_CFLAGS)' BLAS_LIBS='$(BLAS_LIBS)' sh tools/deps.sh check $(GOALS))
ifneq ($(MISSING),)
$(error $(MISSING))
endif
BLAS := $(shell CC='$(CC)' BLAS_CFLAGS='$(BLAS_CFLAGS)' BLAS_LIBS='$(BLAS_LIBS)' sh tools/deps.sh flags)

# Runs fill the cores, one thread each, so that results do not depend on how many there are. nproc
# would answer with OMP_NUM_THREADS, which clusters often set to 1.
JOBS ?= $(shell unset OMP_NUM_THREADS; nproc 2>/dev/null || getconf _NPROCESSORS_ONLN 2>/dev/null || echo 1)
ifeq ($(findstring jobserver,$(shell echo "$$MAKEFLAGS")),)
MAKEFLAGS += -j$(JOBS)
endif
export OPENBLAS_NUM_THREADS = 1
export OMP_NUM_THREADS = 1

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

quote = '$(subst ','\'',$1)'
same = $(and $(findstring x$1x,x$2x),$(findstring x$2x,x$1x))
comma := ,

# $(call remember,FILE,TEXT): FILE holds TEXT, and is rewritten only when TEXT changes. Whatever
# depends on FILE is therefore redone when its flags or parameters change, and only then.
remember = $(eval $(call remember_,$1,$(strip $2)))
define remember_
$1: $(if $(call same,$(strip $(file <$1)),$2),,FORCE)
	@mkdir -p $$(@D) && printf '%s\n' $(call quote,$2) >$$@
endef

$(call remember,$(BUILD)/flags,$(COMPILE) $(LDFLAGS) $(LIBRARIES))

# $(call program,TARGET,SOURCE[,MORE FLAGS]). It is linked aside, so that it is whole or absent.
program = $(eval $(call program_,$1,$2,$3))
define program_
$(call remember_,$(BUILD)/depend/$2.flags,$(strip $2 $3))
$1: $2 $(BUILD)/flags $(BUILD)/depend/$2.flags
	@echo "compile  $$@"
	@mkdir -p $$(@D)
	@$$(COMPILE) -MMD -MP -MT $$@ -MF $(BUILD)/depend/$2.part $2 -o $$@.part $$(LDFLAGS) $3 $$(LIBRARIES)
	@mv $(BUILD)/depend/$2.part $(BUILD)/depend/$2.d && mv $$@.part $$@
-include $(BUILD)/depend/$2.d
endef

# experiments/FOLDER/NAME.c is $(BUILD)/bin/FOLDER_NAME.
binary = $(BUILD)/bin/$(subst /,_,$(1:experiments/%.c=%))
EXPERIMENTS := $(wildcard experiments/*/*.c)
PROGRAMS := $(foreach source,$(EXPERIMENTS),$(call binary,$(source)))
$(foreach source,$(EXPERIMENTS),$(call program,$(call binary,$(source)),$(source)))
programs: $(PROGRAMS)

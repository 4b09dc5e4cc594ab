# Tests, lint, benchmarks, the book and installation.

.PHONY: test test-slurm test-teeth sanitize lint format bench book pictures bundle dist install remove-products

HEADERS := $(wildcard include/*.h)
SOURCES := $(EXPERIMENTS) $(wildcard paper_checks/*.c tools/*.c)
TEST_SOURCES := $(wildcard tests/*.c tests/bench/*.c)
ALL_CODE := $(HEADERS) $(SOURCES) $(TEST_SOURCES) \
    $(wildcard paper_checks/*.h tools/*.h tests/*.h tests/bench/*.h tests/bench/*.cpp)

# A test is tests/test_NAME.c or tests/test_NAME.sh, and prints "ok CASE" or "not ok CASE" for each
# of its cases. One that crashes, or runs no case, counts as a failure.
TESTS ?= $(patsubst tests/test_%,%,$(basename $(wildcard tests/test_*.sh tests/test_*.c)))
# The tests of public sample files run only if SAMPLES is their folder.
CHOSEN_TESTS := $(filter-out $(SKIP_TESTS) $(if $(wildcard $(SAMPLES)),,samples%),$(TESTS))
$(foreach source,$(wildcard tests/test_*.c),$(call program,$(BUILD)/$(source:.c=),$(source),$(if $(SANITIZING),,-O2)))
run_test = mkdir -p $(@D) && { $1 || echo "not ok $* (exit code $$?)"; } >$@ 2>&1; \
    grep -q '^ok' $@ || echo "not ok $* (no case passed)" >>$@; \
    if grep -q '^not ok' $@; then grep -v '^ok' $@; else echo "passed   $* ($$(grep -c '^ok' $@))"; fi

$(BUILD)/logs/%.log: $(BUILD)/tests/test_% FORCE
	@$(call run_test,$<)
$(BUILD)/logs/%.log: tests/test_%.sh $(PROGRAMS) FORCE
	@$(call run_test,BUILD='$(BUILD)' COMPUTED='$(COMPUTED)' INCLUDES='$(INCLUDES)' LIBRARIES='$(LIBRARIES)' sh $<)
$(BUILD)/logs/claims.log: $(CHECKED_IN_C:%=$(BUILD)/checks/%) $(BUILD)/tools/report

test: $(CHOSEN_TESTS:%=$(BUILD)/logs/%.log)
	@cat $^ | awk '/^ok/ { p++ } /^not ok/ { f++ } END { print p+0 " passed, " f+0 " failed"; exit f > 0 }'

test-slurm:
	@sh tests/slurm.sh

test-teeth:
	@sh tests/teeth.sh $(PAPERS)

# The skipped tests exercise make and the compiler, not the kit's own code. -Og compiles three times as
# fast as -O1, which saves more than the slower runs lose.
SANITIZERS := -Og -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -g1
sanitize:
	@$(MAKE) test BUILD=$(BUILD)/sanitize CFLAGS='$(SANITIZERS)' SANITIZING=1 SKIP_TESTS='make papers claims install modules release'

# Each header must compile alone, as C and as C++, and each source file without a warning. A stamp
# records a clean file until it, or a header that it includes, changes.
STRICT := $(WARNINGS) -Werror $(filter-out -D_DEFAULT_SOURCE,$(INCLUDES)) -fsyntax-only
# The static analyser's steps in one function. Its default, three times as many, doubles the time of lint.
ANALYSER_STEPS ?= 75000
lint: $(addprefix $(BUILD)/lint/,$(addsuffix .ok,$(SOURCES) $(TEST_SOURCES) $(HEADERS)))
	@clang-format --dry-run -Werror $(ALL_CODE)
	@echo "lint: clean"
$(BUILD)/lint/%.h.ok: %.h .clang-tidy
	@mkdir -p $(@D)
	@for compiler in 'gcc -x c -std=c11 -MMD -MP -MT $@ -MF $@.d' 'clang -x c -std=c11' \
	    'g++ -x c++ -std=c++17' 'clang++ -x c++ -std=c++17'; do \
	    echo '#include "$(<F)"' | $$compiler $(STRICT) - || exit 1; done
	@touch $@
$(BUILD)/lint/%.c.ok: %.c .clang-tidy
	@echo "lint     $<"
	@mkdir -p $(@D)
	@gcc -std=c11 -D_DEFAULT_SOURCE $(STRICT) -MMD -MP -MT $@ -MF $@.d $< && clang -std=c11 -D_DEFAULT_SOURCE $(STRICT) $<
	@clang-tidy --quiet $< -- -std=c11 $(INCLUDES) -Xclang -analyzer-config -Xclang max-nodes=$(ANALYSER_STEPS) \
	    >$@.log 2>&1 || { cat $@.log; exit 1; }
	@touch $@
-include $(wildcard $(addprefix $(BUILD)/lint/,$(addsuffix .ok.d,$(ALL_CODE))))

format:
	@clang-format -i $(ALL_CODE)
	@sh tools/bundle.sh include/single

# Benchmarks run one at a time, so that they do not compete for the memory.
BENCH ?= $(basename $(notdir $(wildcard tests/bench/*.c)))
# $(call peer,NAME,BENCHMARKS,FLAGS): with NAME=1, those benchmarks get LAM_WITH_NAME and the flags. A
# peer in C++ is tests/bench/peer_NAME.cpp, whose functions they declare.
peer = $(if $(filter 1,$($1)),$(foreach bench,$2,$(eval $(call peer_,$1,$(bench),$3,$(wildcard tests/bench/peer_$1.cpp)))))
define peer_
PEERS_OF_$2 += -DLAM_WITH_$1 $(if $4,$(BUILD)/bench/peer_$1.o -lstdc++) $3
$(BUILD)/bench/$2: $(if $4,$(BUILD)/bench/peer_$1.o)
endef
MADE += $(patsubst tests/%.cpp,$(BUILD)/%.o,$(wildcard tests/bench/*.cpp))
$(BUILD)/bench/%.o: tests/bench/%.cpp $(BUILD)/flags
	@echo "compile  $@"
	@mkdir -p $(@D) && $(CXX) -std=c++17 -DNDEBUG -isystem /usr/include/eigen3 $(CFLAGS) -c $< -o $@
$(call peer,UMFPACK,direct phasefield,-lumfpack)
$(call peer,UMFPACK,direct,-lklu -lcholmod)
$(call peer,MUMPS,direct,-ldmumps_seq)
$(call peer,HYPRE,amg,-isystem /usr/include/hypre -lHYPRE $(if $(filter 1,$(HYPRE)),$(patsubst -I%,-isystem %,$(shell pkg-config --cflags --libs mpi-c))))
$(call peer,EIGEN,mls)
$(call peer,EMBREE,closest,-lembree3)
$(call peer,CGAL,closest,-lgmp)
$(foreach source,$(wildcard tests/bench/*.c),$(foreach name,$(notdir $(source:.c=)), \
    $(call program,$(BUILD)/bench/$(name),$(source),$(PEERS_OF_$(name)))))
bench: $(BENCH:%=$(BUILD)/bench/%) $(PROGRAMS)
	@for name in $(BENCH); do BUILD='$(BUILD)' $(BUILD)/bench/$$name || exit 1; done

# The book makes the quick figures and claims. It takes the others too if they are up to date.
book: lessons $(QUICK_FIGURES) $(PAPERS:%=$(RESULTS)/quick/%.tsv)
	@MAKE='$(MAKE_COMMAND)' PAPERS='$(PAPERS)' sh tools/book.sh $(BUILD) $(EXPERIMENTS) $(HEADERS)

# The docs' pictures are committed. docs/images/PAPER_NAME.png is that paper's figure NAME.
PICTURES := cacp_fig7 ecmls_fig7 shear_fig12 bezier_fig11 endo_fig3
picture = LC_ALL=C.UTF-8 gnuplot -e "paper='$1'; computed='$(COMPUTED)'; kind='png'; target='docs/images/$3.png.part'" \
    figures/style.gp figures/$2.gp && mv docs/images/$3.png.part docs/images/$3.png
pictures: $(RUNS)
	@$(call picture,cacp,papers,papers)
	@$(foreach name,$(PICTURES),$(call picture,$(firstword $(subst _, ,$(name))),$(subst _,/,$(name)),$(name)) &&) true

bundle:
	@sh tools/bundle.sh $(BUILD)/bundle
	@echo "The single files are in $(BUILD)/bundle"

VERSION = $(shell sed -n 's/.*LAM_VERSION "\(.*\)"/\1/p' include/base.h)
SHIPPED = Makefile CMakeLists.txt README.md LICENSE CITATION.cff .clang-format .clang-tidy .ci .github docs include \
    experiments data/published paper_checks tests tools $(wildcard figures/*.gp figures/*/*.gp figures/*/*.inc)
dist:
	@rm -rf $(BUILD)/dist && mkdir -p $(BUILD)/dist/lamella-$(VERSION)
	@tar -cf - $(SHIPPED) | tar -xf - -C $(BUILD)/dist/lamella-$(VERSION)
	@tar -czf $(BUILD)/dist/part -C $(BUILD)/dist lamella-$(VERSION)
	@mv $(BUILD)/dist/part $(BUILD)/lamella-$(VERSION).tar.gz && rm -r $(BUILD)/dist
	@echo "The tarball is $(BUILD)/lamella-$(VERSION).tar.gz"

# A shell leaves the ~ of PREFIX=~/x as it is, so that is mended here.
PREFIX ?= /usr/local
at_home = $(if $(filter ~ ~/%,$(firstword $1)),$(HOME)$(subst @start@~,,@start@$1),$(if $(filter ~%,$(firstword $1)),$(error $1: write this path out in full),$1))
ROOT = $(call quote,$(call at_home,$(DESTDIR))$(call at_home,$(PREFIX)))
# Installed programs go to other processors, so they are compiled apart.
USER_SOURCES := $(wildcard experiments/matrix/*.c experiments/mesh/*.c) tools/claims_check.c
installed = $(BUILD)/$(if $(and $(filter -march=native,$(ARCH)),$(filter file,$(origin CFLAGS)),$(if $(NATIVE_ASKED),,yes)),portable,bin)/$(notdir $(basename $(call binary,$(1:tools/%=%))))
USER_PROGRAMS := $(foreach source,$(USER_SOURCES),$(call installed,$(source)))
$(foreach source,$(USER_SOURCES),$(call program,$(BUILD)/portable/$(notdir $(call installed,$(source))),$(source),,$(ARCH)))
install: $(USER_PROGRAMS)
	install -d $(ROOT)/include/lamella/single $(ROOT)/bin $(ROOT)/share/pkgconfig
	install -m 644 $(HEADERS) $(ROOT)/include/lamella
	install -m 644 $(wildcard include/single/*.h) $(ROOT)/include/lamella/single
	install -m 755 $(USER_PROGRAMS) $(ROOT)/bin
	@printf '%s\n' prefix=$(call quote,$(subst $() ,\ ,$(call at_home,$(PREFIX)))) 'Name: lamella' \
	    'Description: Header-only solvers for interfaces and membranes' \
	    'Version: $(VERSION)' \
	    'Cflags: -I$${prefix}/include -I$${prefix}/include/lamella $(filter-out -Iinclude -D_DEFAULT_SOURCE,$(INCLUDES))' 'Libs: $(LIBRARIES)' \
	    >$(ROOT)/share/pkgconfig/lamella.pc

# `make clean` removes the files that the rules make, with their leftovers, and then the folders that
# this leaves empty. Whatever else is in BUILD or COMPUTED stays.
MADE += $(patsubst tests/test_%,$(BUILD)/logs/%.log,$(basename $(wildcard tests/test_*.sh tests/test_*.c))) \
    $(foreach file,$(ALL_CODE),$(addprefix $(BUILD)/lint/$(file).ok,.d .log) $(BUILD)/lint/$(file).ok) \
    $(patsubst include/single/%,$(BUILD)/bundle/%,$(wildcard include/single/*.h)) $(BUILD)/lamella-$(VERSION).tar.gz \
    $(BUILD)/book/index.html $(addprefix $(BUILD)/book/,$(addsuffix .html,$(subst /,-,$(EXPERIMENTS) $(HEADERS)))) \
    $(addprefix $(BUILD)/book/figures/,$(subst /,-,$(FIGURES:figures/%=%)))
remove-products:
	@[ ! -L $(BUILD)/sanitize/lock ] || $(MAKE) remove-products BUILD=$(BUILD)/sanitize
	@$(if $(PRETENDING),,$(file >$(BUILD)/lock.list,$(MADE)))LC_ALL=C sh tools/clean.sh $(BUILD)/lock.list $(BUILD) $(COMPUTED)

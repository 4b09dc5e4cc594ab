# How programs become tables, and tables become figures and verdicts.

KNOWN_PAPERS := $(patsubst experiments/%/runs.mk,%,$(sort $(wildcard experiments/*/runs.mk)))
WHOLE_PAPERS := $(foreach paper,$(KNOWN_PAPERS),$(if $(wildcard data/published/$(paper).tsv),$(paper)))
# Only the papers that the goals need are read, and one that has no claims yet only if it is named.
NAMED_PAPERS := $(filter $(GOALS),$(KNOWN_PAPERS))
ifeq ($(origin PAPERS),undefined)
PAPERS := $(sort $(NAMED_PAPERS) $(if $(filter-out $(NAMED_PAPERS),$(GOALS)),$(if $(CLEANING),$(KNOWN_PAPERS),$(WHOLE_PAPERS))))
$(if $(filter all figures check quick,$(GOALS)),$(foreach paper,$(filter-out $(PAPERS),$(KNOWN_PAPERS)), \
    $(info The paper $(paper) is left out: it has no data/published/$(paper).tsv)))
endif
RUN ?=
TIME_LIMIT ?= 3600
RESULTS := $(BUILD)/claims
VERDICTS := $(COMPUTED)/claims.tsv $(COMPUTED)/claims.xml figures/index.html
MADE += $(VERDICTS) $(BUILD)/baseline.tsv

# No verdict outlives its tables: the old ones go before anything else can fail. BASELINE may be them.
JUDGING := $(filter all figures check quick $(PAPERS),$(GOALS))
ifneq ($(and $(JUDGING),$(if $(PRETENDING),,yes)),)
ifneq ($(BASELINE),)
$(if $(shell cat $(call quote,$(BASELINE)) >$(BUILD)/baseline.tsv.part && mv $(BUILD)/baseline.tsv.part $(BUILD)/baseline.tsv || echo no), \
    $(error BASELINE cannot be read: $(BASELINE)))
endif
$(shell rm -f $(filter $(COMPUTED)/%,$(VERDICTS)) $(BUILD)/failures)
endif

# In experiments/PAPER/runs.mk:
#
#   $(call run,NAME,SECONDS,COMMAND[,quick])
#
# makes $(COMPUTED)/PAPER/NAME.tsv. SECONDS is a rough cost, so that long runs start first. COMMAND
# starts with a program of the kit, or is any other that prints a table. The run depends on the files
# that it names. Make cuts a command at its commas, so its pieces are joined again here.
DIGITS := 0 1 2 3 4 5 6 7 8 9
PIECES := 4 5 6 7 8 9 $(foreach tens,$(wordlist 2,10,$(DIGITS)) $(addprefix 1,$(DIGITS)) $(addprefix 2,$(DIGITS)),$(addprefix $(tens),$(DIGITS)))
joined = $(subst $() @comma@,$(comma),$(strip $3 $(foreach k,$(PIECES),$(if $($k),@comma@$($k)))))@end@
unmarked = $(subst @end@,,$(subst $(comma)quick@end@,,$(subst $(comma) quick@end@,,$1)))
run = $(call run_joined,$(PAPER)/$(strip $1),$(strip $2),$(joined))
run_joined = $(call run_marked,$1,$2,$(call unmarked,$3),$(if $(call same,$(call unmarked,$3)@end@,$3),,quick), \
    $(filter $(PROGRAMS),$(BUILD)/bin/$(firstword $(call unmarked,$3))))
run_marked = $(call remember,$(BUILD)/commands/$1,$(if $(strip $5),$(BUILD)/bin/)$3)$(eval \
    $(call run_,$1,$2,$(call files_in,$3),$4,$(strip $5)))
files_in = $(foreach word,$(filter-out $(BUILD)/% $(COMPUTED)/% /dev/%,$1),$(if $(findstring .,$(word)),$(if $(wildcard $(word)/.),,$(filter $(word),$(wildcard $(word))))))
define run_
MADE += $(COMPUTED)/$1.tsv $(addprefix $(BUILD)/commands/$1,.sum .failed .said)
COSTS += $2:$(COMPUTED)/$1.tsv
PROGRAM_OF_$(COMPUTED)/$1.tsv := $(or $5,$(BUILD)/commands/$1)
$(if $4,QUICK_RUNS += $(COMPUTED)/$1.tsv)
$(COMPUTED)/$1.tsv: $5 $3 $(BUILD)/commands/$1
	@OURS=$5 REDO=$(findstring B,$(FLAG_LETTERS)) VERDICTS='$(VERDICTS)' \
	    sh tools/run.sh $1 $$@ $(BUILD)/commands/$1 $$(TIME_LIMIT) $$(call quote,$$(RUN)) $$^ && \
	    printf 'done     %s (%s of %s)\n' $1 $$(count_fresh) $$(words $$(WANTED_RUNS)) || $$(give_up)
endef

#   $(call figure,NAME.KIND,RUN...)
#
# makes figures/PAPER/NAME.KIND by figures/PAPER/NAME.gp from those runs. KIND is svg, png or gif
# for a plot, and tsv for a table, which also becomes Markdown. The page keeps this order. A figure
# is redrawn if the last one came from another folder of tables.
figure = $(eval $(call figure_,figures/$(PAPER)/$(strip $1),$(2:%=$(COMPUTED)/$(PAPER)/%.tsv)))
define figure_
FIGURES += $1
MADE += $1 $(basename $1).pdf $(filter %.md,$(1:.tsv=.md))
RUNS_OF_$1 := $2
$(PAPER)_IMAGES += $1 $(if $(filter %.tsv,$1),$(1:.tsv=.md),$(if $(filter 1,$(PDF)),$(if $(filter %.gif,$1),,$(basename $1).pdf)))
$1 $(basename $1).pdf: $2 figures/style.gp figures/$(PAPER)/.tables \
    $(wildcard $(basename $1).gp figures/$(PAPER)/*.inc data/published/$(PAPER).tsv data/published/$(PAPER)_*.tsv)
	@sh tools/draw.sh $$@ $(PAPER) $(COMPUTED) $2 || $$(give_up)
endef

#   $(call cover,RANK,NAME.KIND)
#
# names the figure that stands beside the paper's findings on the page. Lower ranks come first there.
cover = $(eval COVERS += $(strip $1):figures/$(PAPER)/$(strip $2))

figures/%.md: figures/%.tsv $(BUILD)/tools/report
	@$(BUILD)/tools/report --markdown $< --to $@ || $(give_up)

$(foreach paper,$(PAPERS),$(call remember,figures/$(paper)/.tables,$(COMPUTED)))
$(foreach PAPER,$(PAPERS),$(eval include experiments/$(PAPER)/runs.mk))
CHECKED_IN_C := $(filter $(PAPERS),$(basename $(notdir $(wildcard paper_checks/*.c))))
$(foreach paper,$(CHECKED_IN_C),$(call program,$(BUILD)/checks/$(paper),paper_checks/$(paper).c,-O1))
$(call program,$(BUILD)/tools/report,tools/report.c,-O1)

RUNS := $(shell printf '%s\n' $(COSTS) | LC_ALL=C sort -rn | cut -d: -f2-)
runs_of = $(filter $(COMPUTED)/$1/%,$2)
WANTED_RUNS := $(if $(filter all figures check,$(GOALS)),$(RUNS),$(sort \
    $(foreach paper,$(filter $(PAPERS),$(GOALS)),$(call runs_of,$(paper),$(RUNS))) \
    $(if $(filter quick book,$(GOALS)),$(QUICK_RUNS)) $(filter $(RUNS),$(GOALS))))
count_fresh = $$(for pair in $(foreach table,$(WANTED_RUNS),$(table):$(PROGRAM_OF_$(table))); do \
    [ ! -e $${pair%:*} ] || [ $${pair%:*} -ot $${pair\#*:} ] || echo; done | wc -l)
# No run starts until all can, or the first program to compile would put its short runs first.
$(WANTED_RUNS): | $(sort $(foreach table,$(WANTED_RUNS),$(PROGRAM_OF_$(table))))
IMAGES := $(foreach paper,$(PAPERS),$($(paper)_IMAGES))
COVERS := $(foreach pair,$(sort $(COVERS)),$(lastword $(subst :, ,$(pair))))
RANKED := $(foreach cover,$(COVERS),$(word 2,$(subst /, ,$(cover))))
RANKED += $(filter-out $(RANKED),$(PAPERS))
# `make quick` draws the figures whose runs are all quick, if gnuplot is there.
QUICK_FIGURES ?= $(if $(shell command -v gnuplot 2>/dev/null),$(foreach figure,$(FIGURES),$(if $(filter-out $(QUICK_RUNS),$(RUNS_OF_$(figure))),,$(figure))))
QUICK_FIGURES := $(QUICK_FIGURES)

# A lesson takes no options and has no claims. It prints one table, which has one figure.
LESSONS := $(basename $(notdir $(wildcard experiments/lesson/*.c)))
MADE += $(LESSONS:%=$(COMPUTED)/lesson/%.tsv)
$(COMPUTED)/lesson/%.tsv: $(BUILD)/bin/lesson_%
	@echo "run      lesson/$*"
	@mkdir -p $(@D) && $< >$@.part && mv $@.part $@ || $(give_up)
$(if $(LESSONS),$(call remember,figures/lesson/.tables,$(COMPUTED)))
$(foreach PAPER,lesson,$(foreach lesson,$(LESSONS),$(call figure,$(lesson).svg,$(lesson))))
.PHONY: lessons
lessons: $(lesson_IMAGES)
	@echo "The lessons' tables are in $(COMPUTED)/lesson, and their figures in figures/lesson"

# Judging takes a moment and is always redone. A paper's judge is its own check program, or else
# claims_check. It records failed claims and goes on; if it cannot judge at all, that is one more.
judge_of = $(if $(filter $1,$(CHECKED_IN_C)),$(BUILD)/checks/$1,$(BUILD)/bin/claims_check)
judge = mkdir -p $(@D) && $(call judge_of,$1) --commands $(BUILD)/commands/$1 $2 \
    $(if $(filter $1,$(CHECKED_IN_C)),--computed $(COMPUTED) --output,data/published/$1.tsv $(COMPUTED)/$1 --verdicts) $@ 2>$@.part || \
    { printf '%s\t' paper id place published computed tolerance verdict note basis tables && \
      printf 'commands\n$1\tjudging\t\t\t\t\tfailed\tFAILED: %s\t\tdata/published/$1.tsv\tmake $1\n' "$$(tail -n 1 $@.part | tr '\t' ' ')"; } >$@; \
    rm -f $@.part
define paper_
MADE += $(RESULTS)/$1.tsv $(RESULTS)/quick/$1.tsv
$(RESULTS)/$1.tsv: $(call runs_of,$1,$(RUNS)) $(call judge_of,$1) FORCE
	@$$(call judge,$1)
$(RESULTS)/quick/$1.tsv: $(call runs_of,$1,$(QUICK_RUNS)) $(call judge_of,$1) FORCE
	@$$(call judge,$1,--only ' $(basename $(notdir $(call runs_of,$1,$(QUICK_RUNS)))) ')
$1: $(call runs_of,$1,$(RUNS)) $($1_IMAGES) $(RESULTS)/$1.tsv $(BUILD)/tools/report
	@$$(call report,$(RESULTS),$1,--score $$(call page,$1,$(RUNS),$(FIGURES)))
endef
$(foreach paper,$(PAPERS),$(eval $(call paper_,$(paper))))

# $(call report,RESULTS,PAPERS,OPTIONS) ends a goal. It fails, too, if a step did that no claim needed.
report = mkdir -p $(COMPUTED) && $(BUILD)/tools/report --results $1 --papers '$2' \
    --to $(COMPUTED)/claims.tsv --junit $(COMPUTED)/claims.xml $(if $(BASELINE),--baseline $(BUILD)/baseline.tsv) $3 && \
    { [ ! -s $(BUILD)/failures ] || ! sed 's/^/FAILED: /' $(BUILD)/failures; }
# $(call page,PAPERS,RUNS,FIGURES) are the options for a page that shows those figures.
page = --page figures/index.html --figures '$(foreach paper,$1,$(filter figures/$(paper)/%,$(FIGURES)))' \
    --drawn ' $3 ' --covers ' $(COVERS) ' \
    --provenance "$$(ls $(foreach paper,$1,$(call runs_of,$(paper),$2)) /dev/null 2>/dev/null | LC_ALL=C xargs awk -f tools/provenance.awk)"

.PHONY: all figures check quick $(PAPERS)
JUDGED := $(PAPERS:%=$(RESULTS)/%.tsv) $(BUILD)/tools/report
all: $(RUNS) $(IMAGES) $(lesson_IMAGES) $(JUDGED) $(PROGRAMS)
	@$(call report,$(RESULTS),$(RANKED),--score $(call page,$(PAPERS),$(RUNS),$(FIGURES)))
figures: $(RUNS) $(IMAGES) $(JUDGED)
	@$(call report,$(RESULTS),$(RANKED),$(call page,$(PAPERS),$(RUNS),$(FIGURES)))
check: $(RUNS) $(JUDGED)
	@$(call report,$(RESULTS),$(RANKED),--score --list)
quick: $(filter $(QUICK_RUNS),$(RUNS)) $(QUICK_FIGURES) $(PAPERS:%=$(RESULTS)/quick/%.tsv) $(BUILD)/tools/report
	@$(call report,$(RESULTS)/quick,$(RANKED),--score --list $(call page,$(PAPERS),$(QUICK_RUNS),$(QUICK_FIGURES)))

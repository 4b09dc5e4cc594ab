# How programs become tables, and tables become figures and verdicts.

PAPERS ?= $(patsubst experiments/%/runs.mk,%,$(sort $(wildcard experiments/*/runs.mk)))
RUN ?=
RESULTS := $(BUILD)/claims

# In experiments/PAPER/runs.mk:
#
#   $(call run,NAME,SECONDS,PROGRAM OPTIONS...[,quick])
#
# makes $(COMPUTED)/PAPER/NAME.tsv. SECONDS is a rough cost, so that long runs start first. A
# comma among the options must come from a variable, such as $(comma).
run = $(eval $(call run_,$(PAPER)/$(strip $1),$(strip $2),$(strip $3),$(strip $4)))
define run_
$(call remember_,$(BUILD)/commands/$1,$3)
COSTS += $2:$(COMPUTED)/$1.tsv
PROGRAM_OF_$(COMPUTED)/$1.tsv := $(BUILD)/bin/$(firstword $3)
$(if $4,QUICK_RUNS += $(COMPUTED)/$1.tsv)
$(COMPUTED)/$1.tsv: $(BUILD)/bin/$(firstword $3) $(BUILD)/commands/$1
	@mkdir -p $$(@D) && rm -f $$@ $$@.part*
	@echo "run      $1"
	@$$(RUN) $(BUILD)/bin/$3 --output $$@
	@printf 'done     %s (%s of %s)\n' $1 $$(count_fresh) $$(words $$(WANTED_RUNS))
endef

#   $(call figure,NAME.KIND,RUN...)
#
# makes figures/PAPER/NAME.KIND by figures/PAPER/NAME.gp from those runs. KIND is svg, png or gif
# for a plot, and tsv for a table, which also becomes Markdown. The page keeps this order.
figure = $(eval $(call figure_,figures/$(PAPER)/$(strip $1),$(2:%=$(COMPUTED)/$(PAPER)/%.tsv)))
plot = gnuplot -e "paper='$1'; computed='$(COMPUTED)'; kind='$(patsubst .%,%,$(suffix $@))'; target='$@.part'" \
    figures/style.gp $< && mv $@.part $@
define figure_
FIGURES += $1
$(PAPER)_IMAGES += $1 $(if $(filter %.tsv,$1),$(1:.tsv=.md),$(if $(filter 1,$(PDF)),$(if $(filter %.gif,$1),,$(basename $1).pdf)))
$1 $(basename $1).pdf: $(basename $1).gp $2 figures/style.gp $(wildcard figures/$(PAPER)/*.inc) data/published/$(PAPER).tsv
	@echo "draw     $$@"
	@$$(call plot,$(PAPER))
endef

figures/%.md: figures/%.tsv $(BUILD)/tools/report
	@$(BUILD)/tools/report --markdown $< --to $@

$(foreach PAPER,$(PAPERS),$(eval include experiments/$(PAPER)/runs.mk))
$(foreach paper,$(PAPERS),$(call program,$(BUILD)/checks/$(paper),paper_checks/$(paper).c,-O1))
$(call program,$(BUILD)/tools/report,tools/report.c,-O1)

RUNS := $(shell printf '%s\n' $(COSTS) | sort -rn | cut -d: -f2-)
runs_of = $(filter $(COMPUTED)/$1/%,$2)
WANTED_RUNS := $(if $(filter all figures check,$(GOALS)),$(RUNS),$(sort \
    $(foreach paper,$(filter $(PAPERS),$(GOALS)),$(call runs_of,$(paper),$(RUNS))) \
    $(if $(filter quick,$(GOALS)),$(QUICK_RUNS)) $(filter $(RUNS),$(GOALS))))
count_fresh = $$(for pair in $(foreach table,$(WANTED_RUNS),$(table):$(PROGRAM_OF_$(table))); do \
    [ ! -e $${pair%:*} ] || [ $${pair%:*} -ot $${pair\#*:} ] || echo; done | wc -l)
# No run starts until all can, or the first program to compile would put its short runs first.
$(WANTED_RUNS): | $(sort $(foreach table,$(WANTED_RUNS),$(PROGRAM_OF_$(table))))
IMAGES := $(foreach paper,$(PAPERS),$($(paper)_IMAGES))

# Judging takes a moment and is always redone, so no verdict outlives the table it came from. A
# check program records failed claims and goes on; the scorecard then fails.
define paper_
$(RESULTS)/$1.tsv: $(call runs_of,$1,$(RUNS)) $(BUILD)/checks/$1 FORCE
	@mkdir -p $$(@D)
	@$(BUILD)/checks/$1 --computed $(COMPUTED) --output $$@
$(RESULTS)/quick/$1.tsv: $(call runs_of,$1,$(QUICK_RUNS)) $(BUILD)/checks/$1 FORCE
	@mkdir -p $$(@D)
	@$(BUILD)/checks/$1 --computed $(COMPUTED) --output $$@ \
	    --only ' $(basename $(notdir $(call runs_of,$1,$(QUICK_RUNS)))) '
$1: $(call runs_of,$1,$(RUNS)) $($1_IMAGES) $(RESULTS)/$1.tsv $(BUILD)/tools/report
	@$$(call report,$(RESULTS),$1) --score $$(call page,$1)
endef
$(foreach paper,$(PAPERS),$(eval $(call paper_,$(paper))))

report = mkdir -p $(COMPUTED) && $(BUILD)/tools/report --results $1 --papers '$2' \
    --to $(COMPUTED)/claims.tsv --junit $(COMPUTED)/claims.xml
page = --page figures/index.html --figures '$(foreach paper,$1,$(filter figures/$(paper)/%,$(FIGURES)))' \
    --provenance "$$(awk -f tools/provenance.awk $(foreach paper,$1,$(call runs_of,$(paper),$(RUNS))))"

.PHONY: all figures check quick $(PAPERS)
JUDGED := $(PAPERS:%=$(RESULTS)/%.tsv) $(BUILD)/tools/report
all: $(RUNS) $(IMAGES) $(JUDGED) $(PROGRAMS)
	@$(call report,$(RESULTS),$(PAPERS)) --score $(call page,$(PAPERS))
figures: $(RUNS) $(IMAGES) $(JUDGED)
	@$(call report,$(RESULTS),$(PAPERS)) $(call page,$(PAPERS))
check: $(RUNS) $(JUDGED)
	@$(call report,$(RESULTS),$(PAPERS)) --score --list
quick: $(filter $(QUICK_RUNS),$(RUNS)) $(PAPERS:%=$(RESULTS)/quick/%.tsv) $(BUILD)/tools/report
	@$(call report,$(RESULTS)/quick,$(PAPERS)) --score --list

# The sweeps of Figures 3 to 9 and 16, by front tracking. A run's name has its excess area, viscosity
# ratio and capillary number, which $(call shear_part,N,NAME) takes out again.
shear_part = $(word $1,$(subst _, ,$2))
# In a weak flow the paper's Laplacian lets a slack vesicle crumple, so there the other stands in.
shear_crumpling := tread_2.17_%_1 finer_2.17_%_1 level_1.2_%_1 level_2.17_%_1
shear_named = $(call shear_tracked,$(call shear_part,2,$1),$(call shear_part,3,$1),$(call shear_part,4,$1))$(if \
  $(filter $(shear_crumpling),$1), --laplacian cotangent)
shear_at_each = $(foreach point,$2,$(foreach chi,$3,$1_$(point)_$(chi)))

# Steady states on 80³. Each starts near its last angle; the viscous ones are slower to settle.
shear_thin := $(call shear_at_each,tread,0.12_1 0.44_1 1.2_1 2.17_1 0.12_2.7 0.44_2.7 1.2_2.7 2.17_2.7,1 10 50)
shear_thick := $(call shear_at_each,tread,0.12_5 0.44_5 1.2_5 0.12_8 0.12_11,1 10 50)
$(foreach name,$(shear_thin),$(call run,$(name),2,$(call shear_named,$(name)) --grid 80 --tilt 0.15 --until 8))
$(foreach name,$(shear_thick),$(call run,$(name),4,$(call shear_named,$(name)) --grid 80 --tilt 0.1 --until 16))
# Some again on 120³: what the coarser grid costs, and whether a trend in the capillary number is real.
$(foreach name,$(call shear_at_each,finer,0.44_5,1 10) finer_1.2_5_10,$(call run,$(name),12,$(call shear_named,$(name)) --tilt 0.1 --until 16))
$(foreach name,$(call shear_at_each,finer,2.17_1,1 10),$(call run,$(name),8,$(call shear_named,$(name)) --tilt 0.15 --until 8))
$(call run,stiffer,3,$(subst 250,1000,$(call shear_tracked,0.44,1,10)) --grid 80 --tilt 0.15 --until 8)

# The critical viscosity ratio on 120³. A vesicle that starts along the flow rises below it, and sinks above.
shear_levels := $(call shear_at_each,level,0.12_13 0.12_18 0.44_8 0.44_10 1.2_6 1.2_7.5 2.17_5 2.17_6.5,1 10 50)
shear_level := --tilt 0 --until 4
$(foreach name,$(shear_levels),$(call run,$(name),3,$(call shear_named,$(name)) $(shear_level)))
# One of those on 80³, between walls twice as far apart, and with both.
$(foreach ratio,8 10, \
  $(call run,level80_0.44_$(ratio)_10,1,$(call shear_tracked,0.44,$(ratio),10) $(shear_level) --grid 80) \
  $(call run,wide80_0.44_$(ratio)_10,1,$(call shear_tracked,0.44,$(ratio),10) $(shear_level) --grid 80 --gap 2) \
  $(call run,wide_0.44_$(ratio)_10,2,$(call shear_tracked,0.44,$(ratio),10) $(shear_level) --gap 2))

# The start of tumbling on 80³: a pair of runs on either side of it, as long as Figure 15b's flips last.
shear_edges := $(call shear_at_each,edge,0.44_12 0.44_16,10 50) $(call shear_at_each,edge,1.2_9 1.2_12,10) edge_0.44_12_5
$(foreach name,$(shear_edges),$(call run,$(name),22,$(call shear_named,$(name)) --grid 80 --until 80))

shear_treads := $(shear_thin) $(shear_thick)
shear_branches := branches_round branches_slack
$(call figure,fig3.svg,$(shear_treads) $(shear_branches))
$(call figure,fig4.svg,$(shear_treads) $(shear_branches))
$(call figure,fig5.svg,$(shear_treads) models_ratio_1 models_ratio_5 models_ratio_8)
$(call figure,fig6.svg,$(shear_treads) models_area_0.12 models_area_0.44)
$(call figure,fig7.svg,$(shear_treads) $(shear_branches))
$(call figure,fig8.svg,$(shear_levels) $(shear_branches))
$(call figure,fig9.svg,$(shear_treads) $(shear_branches))

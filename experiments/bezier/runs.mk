# The runs and figures of the moving mesh paper. tools/papers.mk explains `run` and `figure`.
# The paper omits most of its parameters; docs/papers/bezier.md says which of these are ours.

bezier_pull := bezier_relax --pull 1 --prestretch 1.1 --until 0.6 --every 0.02
bezier_fall := bezier_relax --force 0,-1.5 --centre 0.5,0.65 --prestretch 1.02 --until 1.5 --every 0.05
bezier_ellipse := bezier_relax --box 3 --axes 0.75,0.5 --rest-radius 0.5 --stiffness 10 --viscosity 0.1,0.1
bezier_ripple := bezier_relax --box 4 --axes 0.2525,0.2475 --stiffness 10
bezier_crowd := --count 21 --radius 0.11 --viscosity-ratio 0.2,10 --resolution 0.5 --tolerance 1e-3
bezier_steps := --cells 24 --steps 10,20,40

# $(call bezier_filmed,NAME,SECONDS,COMMAND[,quick]) is a run, and the same again for its frames.
bezier_filmed = $(call run,$1,$2,$3,$4)$(call run,$1_mesh,$2,$3 --table mesh)

$(call run,drawing,0,bezier_operations)
$(call run,operations,0,bezier_operations --table measures,quick)
$(foreach k,1 10,$(call bezier_filmed,pull_$k,1,$(bezier_pull) --stiffness $k,quick))
$(foreach k,0 5,$(call bezier_filmed,fall_$k,2,$(bezier_fall) --stiffness $k,quick))
$(call bezier_filmed,channel,12,bezier_channel --until 9.5 --every 0.25)
$(call run,pull_lagged,1,$(bezier_pull) --stiffness 1 --scheme lagged --step 0.001,quick)
$(call run,pull_long_steps,0,$(bezier_pull) --stiffness 10 --step 0.02,quick)
$(call run,ellipse,1,$(bezier_ellipse) --until 2 --every 0.025,quick)
$(call run,ripple,2,$(bezier_ripple) --until 1.5 --every 0.01 --step 0.005,quick)
$(call run,bubble_1,7,bezier_bubble --case 1 --until 3 --every 0.02)
$(call run,bubble_2,5,bezier_bubble --case 2 --until 2 --every 0.02)
$(call run,taylor_green,2,bezier_taylor_green,quick)
$(foreach scheme,midpoint lagged, \
  $(call run,steps_$(scheme),1,bezier_taylor_green $(bezier_steps) --scheme $(scheme)))
$(call run,vortex,1,bezier_vortex --every 0.1,quick)
$(call run,vortex_mesh,1,bezier_vortex --every 2 --table mesh)
$(call run,cells,7,bezier_channel $(bezier_crowd) --until 1.5 --every 0.25)
$(call run,cells_mesh,7,bezier_channel $(bezier_crowd) --until 1.5 --every 0.75 --table mesh)
$(call bezier_filmed,honeycomb,4,bezier_honeycomb --tolerance 1e-3 --until 3 --every 1.5)

$(foreach k,1 2 3 4 5,$(call figure,fig$k.svg,drawing))
$(call figure,fig6.png,drawing)
$(foreach pair,7:pull_1 8:pull_10 9:fall_0 10:fall_5 11:channel, \
  $(foreach name,$(lastword $(subst :, ,$(pair))), \
    $(call figure,fig$(firstword $(subst :, ,$(pair))).png,$(name) $(name)_mesh) \
    $(call figure,film$(firstword $(subst :, ,$(pair))).gif,$(name) $(name)_mesh)))
$(call figure,histories.svg,pull_1 pull_10 pull_lagged fall_0 fall_5 channel ellipse ripple)
$(call figure,vortex.png,vortex_mesh)
$(call figure,bubble.svg,bubble_1 bubble_2)
$(call figure,orders.svg,taylor_green steps_midpoint steps_lagged)
$(call figure,cells.png,cells_mesh)
$(call figure,honeycomb.png,honeycomb_mesh)

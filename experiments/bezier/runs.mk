# The runs and figures of the moving mesh paper. tools/papers.mk explains `run` and `figure`.
# The paper omits most of its parameters; docs/papers/bezier.md says which of these are ours.

bezier_pull := bezier_relax --pull 1 --prestretch 1.1 --until 0.6 --every 0.02
bezier_fall := bezier_relax --force 0,-1.5 --centre 0.5,0.65 --prestretch 1.02 --until 1.5 --every 0.05
bezier_ellipse := bezier_relax --box 3 --axes 0.75,0.5 --rest-radius 0.5 --stiffness 10 --viscosity 0.1,0.1
bezier_ripple := bezier_relax --box 4 --axes 0.2525,0.2475 --stiffness 10
bezier_slow := bezier_channel --speed 0.25 --stiffness 0.02 --prestretch 1.5 --height 0.25 --radius 0.15 --start rest --every 0.25
bezier_crowd := --count 21 --radius 0.11 --viscosity-ratio 0.2,10 --resolution 0.5 --tolerance 1e-3
bezier_steps := --cells 24 --steps 10,20,40

# $(call bezier_filmed,NAME,SECONDS,COMMAND[,quick]) is a run, and the same again for its frames.
bezier_filmed = $(call run,$1,$2,$3,$4)$(call run,$1_mesh,$2,$3 --table mesh)

$(call run,drawing,0,bezier_operations)
$(call run,operations,0,bezier_operations --table measures,quick)
$(foreach k,1 10,$(call bezier_filmed,pull_$k,1,$(bezier_pull) --stiffness $k,quick))
$(foreach k,0 5,$(call bezier_filmed,fall_$k,2,$(bezier_fall) --stiffness $k,quick))
$(call bezier_filmed,slow_channel,4,$(bezier_slow))
$(call run,poiseuille,1,bezier_channel --speed 0.25 --stiffness 0 --height 0.5 --radius 0.1 --resolution 0.5 --start rest --every 0.5)
$(call run,channel,12,bezier_channel --until 9.5 --every 0.25)
$(call run,channel_coarse,3,bezier_channel --until 9.5 --every 0.25 --resolution 0.5)
$(call run,settle,3,bezier_relax --pull 1 --until 6 --every 0.2)
$(call run,settle_fine,8,bezier_relax --pull 1 --until 6 --every 0.2 --resolution 1.5)
$(call run,circle,0,bezier_relax --pull 0 --until 0,quick)
$(call run,circle_coarse,0,bezier_relax --pull 0 --until 0 --resolution 0.5,quick)

# Each experiment by the paper's scheme, and on a finer mesh.
$(call run,pull_lagged,2,$(bezier_pull) --stiffness 1 --scheme lagged --step 0.001,quick)
$(call run,pull_10_lagged,4,$(bezier_pull) --stiffness 10 --scheme lagged --step 0.0004)
$(call run,fall_0_lagged,2,$(bezier_fall) --stiffness 0 --scheme lagged --step 0.005)
$(call run,fall_0_lagged_long,1,$(bezier_fall) --stiffness 0 --scheme lagged --step 0.01)
$(call run,fall_5_lagged,6,$(bezier_fall) --stiffness 5 --scheme lagged --step 0.0008)
$(call run,slow_channel_lagged,8,$(bezier_slow) --scheme lagged --step 0.02)
$(foreach k,1 10,$(call run,pull_$k_fine,2,$(bezier_pull) --stiffness $k --resolution 1.5))
$(foreach k,0 5,$(call run,fall_$k_fine,3,$(bezier_fall) --stiffness $k --resolution 1.5))

$(call run,pull_long_steps,0,$(bezier_pull) --stiffness 10 --step 0.02)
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
$(call run,cavity_100,1,bezier_cavity,quick)
$(call run,cavity_1000,5,bezier_cavity --reynolds 1000)
$(foreach mesh,still moving,$(call run,cavity_$(mesh),2,bezier_cavity --mesh $(mesh) --cells 12 --until 0.2 --quiet))
$(call run,cylinders,1,bezier_cylinders --fraction 0.1,quick)

$(foreach k,1 2 3 4 5,$(call figure,fig$k.svg,drawing))
$(call figure,fig6.png,drawing)
$(foreach pair,7:pull_1 8:pull_10 9:fall_0 10:fall_5 11:slow_channel, \
  $(foreach name,$(lastword $(subst :, ,$(pair))), \
    $(call figure,fig$(firstword $(subst :, ,$(pair))).png,$(name) $(name)_mesh) \
    $(call figure,film$(firstword $(subst :, ,$(pair))).gif,$(name) $(name)_mesh)))
$(call figure,histories.svg,pull_1 pull_10 pull_lagged fall_0 fall_5 ellipse ripple)
$(call figure,drift.svg,slow_channel slow_channel_lagged channel)
$(call figure,vortex.png,vortex_mesh)
$(call figure,bubble.svg,bubble_1 bubble_2)
$(call figure,orders.svg,taylor_green steps_midpoint steps_lagged)
$(call figure,cavity.svg,cavity_100 cavity_1000)
$(call figure,cells.png,cells_mesh)
$(call figure,honeycomb.png,honeycomb_mesh)
$(call cover,4,fig7.png)

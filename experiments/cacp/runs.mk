# The runs and figures of the closest point paper. tools/papers.mk explains `run` and `figure`.

# The paper does not list the grids of its figures. These are from github.com/cjvogl/cacp.
cacp_curve_grids := 40,60,80,120,160,240,320,480,640,960
cacp_sphere_grids := 40,60,80,120,160,240,320
cacp_beyond_grids := 48,96,192
cacp_spheroid := --shape ellipsoid --axes 1.2,1.2,0.8 --axisymmetric --cells 80,160,320,640

# The clover's coarse grids draw a warning by design, which --quiet leaves to the table.
$(foreach method,cp cacp, \
  $(call run,circle_$(method),0,cacp_curves --shape circle --method $(method) --cells $(cacp_curve_grids),quick) \
  $(call run,clover_$(method),1,cacp_curves --shape clover --method $(method) --cells $(cacp_curve_grids) --quiet,quick) \
  $(call run,spheroid_$(method),0,cacp_surfaces $(cacp_spheroid) --method $(method),quick))
$(call run,clover_nodes,0,cacp_curves --shape clover --cells 160 --table nodes,quick)
$(call run,sphere_cacp,5,cacp_surfaces --shape sphere --method cacp --cells $(cacp_sphere_grids),quick)
$(call run,sphere_cp,12,cacp_surfaces --shape sphere --method cp --cells $(cacp_sphere_grids))
$(foreach shape,torus ellipsoid, \
  $(call run,$(shape)_cacp,3,cacp_surfaces --shape $(shape) --method cacp --cells $(cacp_beyond_grids) --quiet) \
  $(call run,$(shape)_cp,4,cacp_surfaces --shape $(shape) --method cp --cells $(cacp_beyond_grids) --quiet))

# Rims, c = 0, transport and eigenvalues.
$(foreach rim,dirichlet neumann, \
  $(call run,cap_$(rim),1,cacp_transport --angle 70 --boundary $(rim) --cells 40$(comma)80$(comma)160,quick) \
  $(call run,spectrum_$(rim),4,cacp_spectrum --shape hemisphere --boundary $(rim)))
$(call run,sphere_poisson,1,cacp_transport,quick)
$(call run,sphere_transport,3,cacp_transport --equation transport)
$(call run,spectrum_sphere,8,cacp_spectrum)

# The paper's three vesicles, by its level set; the first also by its step, and without tension.
cacp_frames := --frames 0,0.0005,0.002,0.005,0.015,0.05
cacp_level := cacp_vesicle --interface level-set $(cacp_frames)
$(call run,level_0,2,$(cacp_level) --bend 0 --cells 50,quick)
$(call run,level_1,9,$(cacp_level) --bend 1 --cells 100)
$(call run,level_2,55,$(cacp_level) --bend 2 --cells 200)
$(call run,level_paper_step,9,$(cacp_level) --step 5e-6 --until 0.015)
$(call run,level_slack,2,$(cacp_level) --tension none)

# The second method, a tracked meridian, and the runs that check it.
$(call run,vesicle_0,2,cacp_vesicle --bend 0 --cells 50 $(cacp_frames),quick)
$(call run,vesicle_1,8,cacp_vesicle --bend 1 --cells 100 $(cacp_frames))
$(call run,vesicle_2,50,cacp_vesicle --bend 2 --cells 200 $(cacp_frames))
$(call run,vesicle_2_coarse,19,cacp_vesicle --bend 2 --cells 100 --until 40 $(cacp_frames))
$(call run,vesicle_2_coarsest,4,cacp_vesicle --bend 2 --cells 50 --quiet)
$(call run,vesicle_2_short_steps,7,cacp_vesicle --bend 2 --cells 50 --tolerance 5e-5 --quiet)
$(call run,vesicle_galerkin,1,cacp_vesicle --tension galerkin --until 0.002 $(cacp_frames))
$(call run,vesicle_ball,0,cacp_vesicle --axes 0.3,0.3,quick)
$(foreach bend,1 2, \
  $(call run,vesicle_caption_$(bend),0,cacp_vesicle --bend 0.$(bend) --until 0,quick))

# Shapes at rest. Each spheroid has the reduced volume, in thousandths, of a published point.
cacp_rest := --cells 24 --tolerance 1e-3 --until 1 --quiet
$(call run,vesicle_cup,3,cacp_vesicle --cup 0.580758 --until 2 --frames 0,2)
$(call run,vesicle_cup_fine,3,cacp_vesicle --cup 0.580758 --until 2 --cells 70 --tolerance 1e-3)
$(call run,vesicle_open_cup,2,cacp_vesicle --cup 0.68 --until 2 --frames 0,2 --tolerance 1e-3)
$(call run,prolate_924,1,cacp_vesicle --axes 0.2359,0.42 $(cacp_rest))
$(call run,prolate_826,1,cacp_vesicle --axes 0.1642,0.42 $(cacp_rest))
$(call run,prolate_713,1,cacp_vesicle --axes 0.1128,0.42 $(cacp_rest))
$(call run,prolate_643,1,cacp_vesicle --axes 0.08903,0.42 $(cacp_rest))
$(call run,oblate_917,1,cacp_vesicle --axes 0.35,0.2013 $(cacp_rest))
$(call run,oblate_814,1,cacp_vesicle --axes 0.35,0.1497 $(cacp_rest))
$(call run,oblate_704,1,cacp_vesicle --axes 0.35,0.115 $(cacp_rest))
$(call run,oblate_639,1,cacp_vesicle --axes 0.35,0.09896 $(cacp_rest))
$(call run,oblate_575,1,cacp_vesicle --axes 0.35,0.08522 $(cacp_rest))

$(call figure,table1.tsv,circle_cacp)
$(call figure,fig1.svg,circle_cp circle_cacp)
$(call figure,fig2.svg,clover_nodes clover_cacp)
$(call figure,fig3.svg,clover_cp clover_cacp)
$(call figure,table2.tsv,sphere_cacp)
$(call figure,fig4.svg,sphere_cp sphere_cacp)
$(call figure,fig5.svg,level_0 vesicle_0)
$(call figure,fig6.svg,level_1 vesicle_1)
$(call figure,fig7.svg,level_2 vesicle_2)
$(call figure,energies.svg,level_2 vesicle_1 vesicle_cup vesicle_2 vesicle_2_coarse vesicle_2_coarsest)
$(call figure,beyond.svg,$(foreach shape,torus ellipsoid spheroid,$(shape)_cp $(shape)_cacp))
$(call cover,1,fig1.svg)

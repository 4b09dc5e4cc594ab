# The runs and figures of the closest point paper. tools/papers.mk explains `run` and `figure`.

# The paper does not list the grids of its figures. These give its slopes; see docs/papers/cacp.md.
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
  $(call run,$(shape)_cacp,3,cacp_surfaces --shape $(shape) --method cacp --cells $(cacp_beyond_grids) --quiet,quick) \
  $(call run,$(shape)_cp,4,cacp_surfaces --shape $(shape) --method cp --cells $(cacp_beyond_grids) --quiet))

# Vesicles: the paper's three, and then the runs that check them.
cacp_frames := --frames 0,0.0005,0.002,0.005,0.015,0.05
cacp_ball := --axes 0.3,0.3
$(call run,vesicle_0,2,cacp_vesicle --bend 0 --cells 50 $(cacp_frames),quick)
$(call run,vesicle_1,8,cacp_vesicle --bend 1 --cells 100 $(cacp_frames))
$(call run,vesicle_2,80,cacp_vesicle --bend 2 --cells 200 $(cacp_frames))
$(call run,vesicle_2_coarse,19,cacp_vesicle --bend 2 --cells 100 --until 40 $(cacp_frames))
$(call run,vesicle_2_coarsest,4,cacp_vesicle --bend 2 --cells 50 --quiet)
$(call run,vesicle_2_short_steps,7,cacp_vesicle --bend 2 --cells 50 --tolerance 5e-5 --quiet)
$(call run,vesicle_cup,3,cacp_vesicle --cup 0.580758 --until 2 --frames 0$(comma)2)
$(call run,vesicle_galerkin,1,cacp_vesicle --tension galerkin $(cacp_frames),quick)
$(call run,vesicle_slack,1,cacp_vesicle --tension none --cells 24 --until 0.2 --frames 0$(comma)0.2,quick)
$(call run,vesicle_ball,0,cacp_vesicle $(cacp_ball),quick)
$(foreach bend,1 2, \
  $(call run,vesicle_caption_$(bend),0,cacp_vesicle --bend 0.$(bend) --until 0,quick))

$(call figure,table1.tsv,circle_cacp)
$(call figure,fig1.svg,circle_cp circle_cacp)
$(call figure,fig2.svg,clover_nodes clover_cacp)
$(call figure,fig3.svg,clover_cp clover_cacp)
$(call figure,table2.tsv,sphere_cacp)
$(call figure,fig4.svg,sphere_cp sphere_cacp)
$(call figure,fig5.svg,vesicle_0)
$(call figure,fig6.svg,vesicle_1)
$(call figure,fig7.svg,vesicle_2)
$(call figure,energies.svg,vesicle_1 vesicle_cup vesicle_2 vesicle_2_coarse vesicle_2_coarsest)
$(call figure,beyond.svg,$(foreach shape,torus ellipsoid spheroid,$(shape)_cp $(shape)_cacp))

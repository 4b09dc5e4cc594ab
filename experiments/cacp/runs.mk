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

$(call figure,table1.tsv,circle_cacp)
$(call figure,fig1.svg,circle_cp circle_cacp)
$(call figure,fig2.svg,clover_nodes clover_cacp)
$(call figure,fig3.svg,clover_cp clover_cacp)
$(call figure,table2.tsv,sphere_cacp)
$(call figure,fig4.svg,sphere_cp sphere_cacp)
$(call figure,beyond.svg,$(foreach shape,torus ellipsoid spheroid,$(shape)_cp $(shape)_cacp))

# The runs and figures of the ghost-cell paper. tools/papers.mk explains `run` and `figure`.

ecmls_grids := 100 200 400
ecmls_fits := cmls ecmls
ecmls_closures := staircase mls cmls ecmls
ecmls_bases := linear bilinear quadratic cubic quartic bicubic
ecmls_shapes := disk ellipse flower ring

# The paper's optimal beta on each grid. Its optima are multiples of 1/16, so the sweeps that look
# for one take that step.
ecmls_beta_50 := 1.6875
ecmls_beta_100 := 2.75
ecmls_beta_200 := 3.625
ecmls_beta_400 := 4.625
ecmls_fine := --range 1.5,6,0.0625
ecmls_medium := --range 1.5,6,0.125
ecmls_coarse := --range 1.5,6,0.25
ecmls_kappas := 0,0.1,1,10,100,1000,10000,100000
ecmls_powers := --weight power --vary power --range -12,-0.5,0.5
ecmls_quick = $(if $(filter 400,$1),,quick)
ecmls_cost = $(if $(filter 400,$1),2,0)

# Figures 1 to 8.
$(call run,anatomy,0,ecmls_stencil --grid 19 --beta 2,quick)
$(foreach k,1 2 4 8,$(call run,weights_$k,0,ecmls_stencil --table weights --beta $k --power -$k,quick))
$(call run,profile,0,ecmls_point_source --table profile --steps 1000 --every 10,quick)
ecmls_near_100 := --distance 0.5,0.49,0.48,0.47 --time 1 --until 100 --samples 397
ecmls_near_400 := --distance 0.5,0.4975,0.495,0.4925 --time 1 --until 100 --samples 397
$(foreach n,100 400,$(call run,exact_$n,0,ecmls_exact $(ecmls_near_$n),quick))
$(call run,field,0,ecmls_point_source --table field,quick)
ecmls_span_100 := --steps 1000 --every 1
ecmls_span_200 := --steps 1200 --every 1200
ecmls_span_400 := --steps 16000 --every 40
$(foreach n,$(ecmls_grids),$(foreach method,staircase ecmls, \
  $(call run,$(method)_$n,$(call ecmls_cost,$n),ecmls_point_source --grid $n --method $(method) --beta $(ecmls_beta_$n) $(ecmls_span_$n),$(call ecmls_quick,$n))))
$(call run,staircase_50,0,ecmls_point_source --grid 50 --radius 0.25 --method staircase --every 300,quick)
$(call run,early_100,0,ecmls_sweep --grid 100 --steps 50 $(ecmls_medium),quick)
$(call run,early_400,1,ecmls_sweep --grid 400 --steps 800 $(ecmls_medium))

# Figures 9 to 13 and 15. The sweeps called spline_ have the incomplete quartic basis.
$(foreach n,$(ecmls_grids),$(foreach method,$(ecmls_fits), \
  $(foreach basis,$(ecmls_bases), \
    $(call run,$(basis)_$(method)_$n,$(call ecmls_cost,$n),ecmls_sweep --grid $n --method $(method) --basis $(basis) $(ecmls_coarse),$(call ecmls_quick,$n))) \
  $(call run,spline_$(method)_$n,$(call ecmls_cost,$n),ecmls_sweep --grid $n --method $(method) $(ecmls_fine),$(call ecmls_quick,$n)) \
  $(call run,cosine_$(method)_$n,$(call ecmls_cost,$n),ecmls_sweep --grid $n --method $(method) --weight cosine $(ecmls_medium),$(call ecmls_quick,$n)) \
  $(call run,power_$(method)_$n,$(call ecmls_cost,$n),ecmls_sweep --grid $n --method $(method) $(ecmls_powers),$(call ecmls_quick,$n)) \
  $(call run,kappa_$(method)_$n,0,ecmls_sweep --grid $n --method $(method) --beta $(ecmls_beta_$n) --vary kappa --values $(ecmls_kappas),$(call ecmls_quick,$n))))
$(foreach method,$(ecmls_fits),$(call run,spline_$(method)_50,0,ecmls_sweep --grid 50 --steps 300 --method $(method) $(ecmls_fine),quick))

# Table 2. In cells and steps a case is its grid and the number of steps in 30 us, which is 300,
# 1200 or 4800 by the spacing. Four of the twelve are the sweeps above.
ecmls_cases := 50_1200 50_4800 100_1200 100_4800 200_300 200_4800 400_300 400_1200
$(foreach case,$(ecmls_cases),$(call run,case_$(case),1,ecmls_sweep --grid $(subst _, --steps ,$(case)) $(ecmls_fine)))
$(foreach radius,0.0625 0.25,$(call run,radius_$(radius),0,ecmls_point_source --grid 50 --radius $(radius) --beta 1.6875 --steps 300 --every 300,quick))

# Beyond the paper.
ecmls_resolutions := --resolution 20,28,40,56,80,112,160
ecmls_mode := --problem mode --resolution 20,28,40,56,80
$(foreach kind,neumann dirichlet,$(foreach method,$(ecmls_closures), \
  $(call run,mode_$(kind)_$(method),0,ecmls_smooth $(ecmls_mode) --boundary $(kind) --method $(method)) \
  $(foreach shape,$(ecmls_shapes), \
    $(call run,$(shape)_$(kind)_$(method),0,ecmls_smooth --problem steady --shape $(shape) $(ecmls_resolutions) --boundary $(kind) --method $(method),$(if $(filter ecmls,$(method)),quick)))))
$(foreach kind,neumann dirichlet robin, \
  $(call run,polygon_$(kind)_ecmls,0,ecmls_smooth --problem steady --shape polygon $(ecmls_resolutions) --boundary $(kind),quick) \
  $(call run,ball_$(kind)_ecmls,5,ecmls_smooth --problem steady --shape ball --resolution 12,17,24,34 --boundary $(kind)))
$(foreach shape,$(ecmls_shapes), \
  $(call run,$(shape)_robin_ecmls,0,ecmls_smooth --problem steady --shape $(shape) $(ecmls_resolutions) --boundary robin))
$(foreach method,mls cmls ecmls, \
  $(call run,exactness_$(method),0,ecmls_smooth --problem quadratic --method $(method) --resolution 20,quick))
$(foreach method,staircase ecmls, \
  $(call run,mass_$(method),0,ecmls_point_source --grid 50 --method $(method) --steps 10000,quick))

ecmls_sweeps = $(foreach n,$(ecmls_grids),staircase_$n $(foreach method,$(ecmls_fits),$(1:%=%_$(method)_$n)))
$(call figure,fig1.svg,anatomy)
$(call figure,fig2.svg,weights_1 weights_2 weights_4 weights_8)
$(call figure,fig3.svg,profile)
$(call figure,fig4.svg,exact_100)
$(call figure,fig5.svg,exact_400)
$(call figure,fig6.svg,ecmls_100 staircase_100)
$(call figure,fig7.png,field)
$(call figure,fig8.svg,ecmls_400 staircase_400)
$(call figure,fig9.svg,$(call ecmls_sweeps,spline $(ecmls_bases)))
$(call figure,fig10.svg,$(call ecmls_sweeps,kappa))
$(call figure,fig11.svg,$(call ecmls_sweeps,spline))
$(call figure,fig12.svg,$(call ecmls_sweeps,cosine))
$(call figure,fig13.svg,$(call ecmls_sweeps,power))
$(call figure,fig14.svg,$(ecmls_cases:%=case_%) $(foreach n,50 $(ecmls_grids),spline_ecmls_$n))
$(call figure,fig15.svg,staircase_50 spline_cmls_50 spline_ecmls_50)
$(call figure,orders.svg,$(foreach kind,neumann dirichlet,$(foreach method,$(ecmls_closures),$(addsuffix _$(kind)_$(method),mode $(ecmls_shapes)))))
$(call figure,shapes.svg,$(foreach kind,neumann dirichlet robin,$(addsuffix _$(kind)_ecmls,flower polygon ball)))
$(call figure,mass.svg,mass_staircase mass_ecmls)
$(call cover,2,fig6.svg)

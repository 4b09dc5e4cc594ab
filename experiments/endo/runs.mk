# The runs and figures of the endocytosis paper. tools/papers.mk explains `run` and `figure`.

# The paper does not say which coat its Table 2 and Figures 3 and 4 have. We take the default, 36 nm,
# and that one run serves them all, and Figures 5 to 7 and the animation too.
endo_radii := 20 28 30 32 40 50 60
endo_fig4 := 2.9,7.46,14.02,16.98
endo_film := 0,0.01,0.02,0.04,0.06,0.09,0.12,0.16,0.2,0.25,0.3,0.4,0.5,0.65,0.8,1,1.25,1.6,2
endo_film := $(endo_film),2.4,2.9,3.6,4.5,6,7.46,10,12,14.02,16.98,20,24,28,32,36
endo_fig3 := 0,2,10,20,36
endo_swapped := 0.001,0.01
endo_early := endo_budding --until 0.5

$(call run,coat_36,55,endo_budding --until 36 --frames $(endo_film) --arrows 5)
$(foreach radius,$(endo_radii), \
  $(call run,coat_$(radius),$(if $(filter 60,$(radius)),130,$(radius)),endo_budding --coat-radius $(radius) --frames 20))
$(call run,fickian,55,endo_budding --transport fickian --until 36 --frames $(endo_fig3))
$(call run,no_flow,11,endo_budding --flow off --frames $(endo_fig4) --quiet,quick)
$(call run,no_flow_printed,2,endo_budding --flow off --mobility 4.2)

# Table 2. Its time steps are the paper's scheme; the other columns are by BDF2.
$(foreach gamma,12.8 3.2 1.6,$(call run,mobility_$(gamma),12,$(endo_early) --mobility $(gamma)))
$(call run,epsilon_2.4,4,$(endo_early) --epsilon 2.4,quick)
$(call run,epsilon_1.7,7,$(endo_early) --epsilon 1.7)
$(call run,mesh_1.77,7,$(endo_early) --mesh-size 1.77)
$(call run,mesh_0.88,30,$(endo_early) --mesh-size 0.88)
$(call run,mesh_0.63,60,$(endo_early) --mesh-size 0.63)
$(call run,euler_2,35,$(endo_early) --scheme euler --max-step 0.002)
$(call run,euler_1,45,$(endo_early) --scheme euler --max-step 0.001)
$(call run,euler_0.5,75,$(endo_early) --scheme euler --max-step 0.0005)
$(call run,euler_0.25,120,$(endo_early) --scheme euler --max-step 0.00025)

# The other readings of the mobility and of the viscous side, and the laws of the appendix.
$(call run,mobility_printed,35,$(endo_early) --scheme euler --mobility 0.00625)
$(call run,viscosity_swapped,30,endo_budding --viscosity $(endo_swapped) --until 2)
$(foreach law,coarse-grained lumped,$(call run,law_$(law),12,endo_budding --law $(law) --until 0.5))
$(call run,laws,0,endo_laws,quick)

# Exact answers.
$(call run,forces,0,endo_forces,quick)
$(call run,bare_sphere,0,endo_vesicle --axes 20 --flow off --until 0.01,quick)
$(call run,coated_sphere,1,endo_vesicle --axes 20 --coat 1 --flow off --mobility 1000 --until 2,quick)
$(call run,spheroid,2,endo_vesicle,quick)

endo_coats := $(addprefix coat_,36 $(endo_radii))
$(call figure,table2.tsv,coat_36 $(addprefix mobility_,12.8 3.2 1.6) $(addprefix epsilon_,2.4 1.7) \
  $(addprefix mesh_,1.77 0.88 0.63) $(addprefix euler_,2 1 0.5 0.25))
$(call figure,fig3.png,coat_36 fickian)
$(call figure,fig4.png,coat_36 no_flow)
$(call figure,fig5.png,$(addprefix coat_,20 30 40 50))
$(call figure,fig6.svg,$(endo_coats))
$(call figure,fig7.svg,$(endo_coats))
$(call figure,figA2.svg,laws)
$(call figure,budding.gif,coat_36)
$(call figure,variants.svg,coat_36 viscosity_swapped law_coarse-grained law_lumped euler_2 mobility_printed)
$(call figure,exact.svg,coat_36 coated_sphere)

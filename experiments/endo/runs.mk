# The runs and figures of the endocytosis paper. tools/papers.mk explains `run` and `figure`.

# Table 1 as printed. Its mobilities lack a unit of energy; in the one that its xi implies,
# 6.4 nm^3/s is 0.00625, and 4.2 nm^3/us is 4100.
endo_fluids := --viscosity 0.001,0.01
endo_printed := endo_budding $(endo_fluids) --mobility 0.00625
endo_thin := endo_sharp $(endo_fluids)

# The paper does not say which coat its Table 2 and Figures 3 and 4 have. We take the default, 36 nm,
# and that one run serves them all, and Figures 5 to 7 and the animation too. Its neck's slow loss
# is judged, which takes a fifth of the usual tolerance.
endo_film := 0,0.1,0.2,0.3,0.5,0.75,1,1.25,1.6,2,2.4,2.9,3.6,4.5,6,7.46,10,14.02,16.98,20,28,36
$(call run,coat_36,65,$(endo_printed) --tolerance 0.002 --until 36 --frames $(endo_film) --arrows 5)
endo_radii := 20 28 30 32 40 50 60
$(foreach radius,$(endo_radii),$(call run,coat_$(radius),25,$(endo_printed) --coat-radius $(radius) --frames 20))
$(call run,strict_28,35,$(endo_printed) --coat-radius 28 --tolerance 0.005)
$(call run,fickian,70,$(endo_printed) --transport fickian --until 1000 --max-step 50 --frames 0,2,10,20,36,500,1000)
# That bud opens again, and meets the lid at 230 us. Its end needs a taller box.
$(call run,fickian_end,33,$(endo_printed) --transport fickian --until 3000 --max-step 50 --epsilon 2.4 --box 80,320 --frames 1500,3000)
$(call run,thick_36,10,$(endo_printed) --epsilon 2.4 --quiet)
$(call run,no_flow,9,endo_budding --flow off --mobility 4100 --frames 0.05,0.1,0.2,0.29,0.746,1.402,1.698 --quiet)

# Table 2. Its time steps are the paper's scheme; the other columns are by BDF2.
endo_euler := $(endo_printed) --scheme euler --until 0.5
$(call run,mobility_12.8,8,endo_budding $(endo_fluids) --mobility 0.0125 --until 0.5)
$(call run,mobility_3.2,8,endo_budding $(endo_fluids) --mobility 0.003125 --until 0.5)
$(call run,mobility_1.6,8,endo_budding $(endo_fluids) --mobility 0.0015625 --until 0.5)
$(call run,epsilon_2.4,2,$(endo_printed) --until 0.5 --epsilon 2.4)
$(call run,epsilon_1.7,4,$(endo_printed) --until 0.5 --epsilon 1.7)
$(call run,euler_2,35,$(endo_euler))
$(call run,euler_1,50,$(endo_euler) --max-step 0.001)
$(call run,euler_0.5,70,$(endo_euler) --max-step 0.0005 --frames 0.1)
$(call run,mesh_1.77,4,$(endo_printed) --until 0.5 --mesh-size 1.77)
$(call run,mesh_0.88,18,$(endo_printed) --until 0.5 --mesh-size 0.88)
$(call run,mesh_0.63,50,$(endo_printed) --until 0.5 --mesh-size 0.63)

# The sharp interface, and the phase field with a mobility that frees it from the mesh.
$(call run,sharp_36,3,$(endo_thin) --frames 0.5,2,14.02,16.98,20,quick)
$(call run,sharp_coarse,1,$(endo_thin) --refine 0.5 --until 0.5,quick)
$(call run,sharp_fine,18,$(endo_thin) --refine 2 --frames 0.5,14.02,16.98)
$(call run,sharp_24,2,$(endo_thin) --coat-radius 24 --until 100,quick)
$(foreach radius,28 32 40 50,$(call run,sharp_$(radius),3,$(endo_thin) --coat-radius $(radius) --quiet))
$(call run,mobile_2.4,2,endo_budding $(endo_fluids) --until 0.5 --epsilon 2.4,quick)
$(call run,mobile_1.7,5,endo_budding $(endo_fluids) --until 0.5 --epsilon 1.7)
$(call run,mobile_1.2,28,endo_budding $(endo_fluids) --tolerance 0.002 --until 4 --frames 0.5,2 --quiet)

# Exact answers, and the laws of the appendix.
$(call run,laws,0,endo_laws,quick)
$(call run,forces,0,endo_forces,quick)
$(call run,bare_sphere,0,endo_vesicle --axes 20 --flow off --until 0.01,quick)
$(call run,coated_sphere,1,endo_vesicle --axes 20 --coat 1 --flow off --mobility 1000 --until 2,quick)
$(call run,spheroid,1,endo_vesicle,quick)

endo_coats := $(addprefix coat_,36 $(endo_radii)) $(addprefix sharp_,28 32 36 40 50)
$(call figure,table2.tsv,coat_36 $(addprefix mobility_,12.8 3.2 1.6) $(addprefix epsilon_,2.4 1.7) \
  $(addprefix mesh_,1.77 0.88 0.63) $(addprefix euler_,2 1 0.5))
$(call figure,fig3.png,coat_36 fickian)
$(call figure,fig4.png,coat_36 no_flow)
$(call figure,fig5.png,$(addprefix coat_,20 30 40 50))
$(call figure,fig6.svg,$(endo_coats))
$(call figure,fig7.svg,$(endo_coats))
$(call figure,bud.png,sharp_36)
$(call figure,figA2.svg,laws)
$(call figure,budding.gif,coat_36)
$(call figure,sharp.svg,sharp_36 coat_36 $(addprefix mobile_,2.4 1.7 1.2) $(addprefix mesh_,1.77 0.88 0.63) \
  $(addprefix epsilon_,2.4 1.7))
$(call figure,exact.svg,coat_36 coated_sphere)
$(call cover,5,fig3.png)

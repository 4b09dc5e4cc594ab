# Tables 1, 2 and 5, Figures 1 and 2, and the rest of section II, by front tracking.

# The paper's membrane as it stands: one modulus on every mesh, its Laplacian, and no remeshing.
shear_plain := shear_grid --area-modulus 250 --laplacian ring --remesh off
# $(call shear_tracked,AREA,RATIO,CAPILLARY). The claim flow.tolerance shows what the looser solves cost.
shear_case = --excess-area $1 --viscosity-ratio $2 --capillary $3
shear_tracked = $(shear_plain) --tolerance 0.03 --every 0.25 $(call shear_case,$1,$2,$3)

shear_table := $(call shear_tracked,0.63,5,50)
$(call run,grid_40,1,$(shear_table) --grid 40 --frames 20,quick)
$(call run,grid_80,4,$(shear_table) --grid 80 --frames 20)
$(call run,grid_120,9,$(shear_table) --grid 120 --frames 20)
$(call run,grid_160,20,$(shear_table) --grid 160 --frames 20)
$(call run,triangles_1280,9,$(shear_table) --triangles 1280 --frames 20)
$(call run,triangles_20480,16,$(shear_table) --triangles 20480 --frames 20)
$(call run,grid_40_unlocked,1,shear_grid --grid 40 --every 0.25 --frames 0,4,8,12,16,20,quick)
$(call run,grid_80_close,9,$(shear_plain) --grid 80 --every 0.25 --tolerance 0.005 --step 0.05)

shear_sample := $(call shear_tracked,0.44,1,10) --until 8
$(foreach way,force velocity,$(call run,volume_$(way),4,$(shear_sample) --volume $(way)))
$(call run,modulus_1000,6,$(subst 250,1000,$(shear_sample)) --volume force)
$(foreach modulus,5000 25000 40000, \
  $(call run,volume_$(modulus),10,$(call shear_tracked,0.44,5,50) --volume force --volume-modulus $(modulus)))
$(call run,volume_rounder,9,$(call shear_tracked,0.12,5,50) --volume force)

shear_leaky = $(call shear_tracked,$1,1,10) --volume nothing --until 6
$(call run,leak_round,3,$(call shear_leaky,0.12))
$(call run,leak_slack,3,$(call shear_leaky,1.2))
$(call run,leak_rough,3,$(call shear_leaky,0.12) --triangles 1280)
$(call run,leak_fine,5,$(call shear_leaky,0.12) --triangles 20480)
$(foreach area,0.12 1.2,$(call run,leak_80_$(area),1,$(call shear_leaky,$(area)) --grid 80))

# Wider gaps, for the two cases of this section. The paper's own gap is in the runs above.
$(foreach gap,1.5 2, \
  $(call run,gap_$(gap)_matched,4,$(shear_sample) --gap $(gap)) \
  $(call run,gap_$(gap)_viscous,9,$(shear_table) --gap $(gap)))
$(call run,gap_1.5_coarse,4,$(shear_table) --grid 80 --gap 1.5)
$(foreach gap,1 2,$(call run,gap_$(gap)_tumbling,4,$(call shear_tracked,0.44,14,10) --grid 80 --until 16 --gap $(gap)))

shear_frames := 0,1,2,4,8,16
$(call run,oblate_shapes,8,$(call shear_tracked,0.88,5,50) --start oblate --until 16 --frames $(shear_frames))
$(call run,start_oblate,14,$(call shear_tracked,0.44,5,50) --volume force --start oblate --until 30)

shear_coarse := shear_grid --grid 32 --triangles 1280 --area-modulus 100 --until 4 --every 0.25
$(call run,scheme_default,0,$(shear_coarse),quick)
$(call run,scheme_inertial,14,$(shear_coarse) --scheme inertial --step 5e-4)
$(foreach case,couette viscosity,$(call run,exact_$(case),1,shear_exact --case $(case),quick))
$(call run,exact_drop,1,shear_exact --case drop --grid 96,quick)

# Beyond the paper: a capsule in a weak flow as its grid and mesh are refined, and a vesicle in a channel.
shear_weak_capsule = shear_capsule --law $1 --capillary 0.025 --box 3 --until 0.75 --every 0.05
$(foreach law,skalak neo-hookean, \
  $(call run,capsule_$(law)_32,0,$(call shear_weak_capsule,$(law)) --grid 32 --triangles 1280,quick) \
  $(call run,capsule_$(law)_64,1,$(call shear_weak_capsule,$(law)) --grid 64 --triangles 5120,quick))
shear_channel := shear_grid --flow poiseuille --viscosity-ratio 1 --capillary 10 --grid 48 --triangles 1280
$(call run,channel,2,$(shear_channel) --excess-area 0.63 --until 30)
shear_faxen := $(shear_channel) --excess-area 0.01 --height 0 --gap 3 --until 1
$(call run,channel_sphere_48,0,$(shear_faxen),quick)
$(call run,channel_sphere_96,1,$(shear_faxen) --grid 96 --triangles 5120,quick)

$(call figure,fig1.png,grid_80 grid_120 grid_160 triangles_1280 triangles_20480)
$(call figure,table1.tsv,grid_40 grid_80 grid_120 grid_160)
$(call figure,table2.tsv,triangles_1280 grid_120 triangles_20480)
$(call figure,table5.tsv,volume_5000 volume_25000 volume_40000)
$(call figure,fig2.png,oblate_shapes start_oblate volume_25000)
$(call figure,treading.png,grid_40_unlocked)

# Tables 1, 2 and 5 and Figures 1 and 2, by front tracking.

# The paper's membrane as it stands: one modulus on every mesh, and no remeshing.
shear_plain := --area-modulus 250 --remesh off
shear_sample := --excess-area 0.44 --viscosity-ratio 1 --capillary 10
shear_slack := --excess-area 0.44 --viscosity-ratio 5 --capillary 50

$(call run,grid_40,2,shear_grid $(shear_plain) --grid 40 --frames 20,quick)
$(call run,grid_80,7,shear_grid $(shear_plain) --grid 80 --frames 20)
$(call run,grid_120,13,shear_grid $(shear_plain) --grid 120 --frames 20)
$(call run,grid_160,30,shear_grid $(shear_plain) --grid 160 --frames 20)
$(call run,triangles_1280,14,shear_grid $(shear_plain) --triangles 1280 --frames 20)
$(call run,triangles_20480,28,shear_grid $(shear_plain) --triangles 20480 --frames 20)
$(call run,grid_40_unlocked,1,shear_grid --grid 40,quick)

$(foreach way,force velocity, \
  $(call run,volume_$(way),5,shear_grid $(shear_plain) $(shear_sample) --until 8 --volume $(way)))
$(call run,modulus_1000,11,shear_grid --area-modulus 1000 --remesh off $(shear_sample) --until 8 --volume force)
$(foreach modulus,5000 25000 40000, \
  $(call run,volume_$(modulus),17,shear_grid $(shear_plain) $(shear_slack) --volume force --volume-modulus $(modulus)))
$(call run,volume_thinner,2,shear_grid --grid 60 --excess-area 0.44 --viscosity-ratio 2 --capillary 50)

$(foreach gap,1 1.5 2, \
  $(call run,gap_$(gap)_matched,1,shear_grid --grid 60 $(shear_sample) --until 12 --gap $(gap),quick) \
  $(call run,gap_$(gap)_viscous,1,shear_grid --grid 60 --gap $(gap),quick))

$(foreach gap,1 2, \
  $(call run,gap_$(gap)_tumbling,3,shear_grid --grid 40 --excess-area 0.44 --viscosity-ratio 14 --capillary 5 --until 40 --gap $(gap)))

shear_leaky := --grid 60 --viscosity-ratio 1 --capillary 10 --volume nothing --area-modulus 250 --until 10
$(call run,leak_round,1,shear_grid $(shear_leaky) --excess-area 0.12 --triangles 1280)
$(call run,leak_slack,1,shear_grid $(shear_leaky) --excess-area 1.2 --triangles 1280)
$(call run,leak_fine,2,shear_grid $(shear_leaky) --excess-area 0.12 --triangles 5120)

shear_frames := 0,1,2,4,8,16
$(call run,oblate_shapes,10,shear_grid --start oblate --excess-area 0.88 --until 16 --frames $(shear_frames))
$(foreach start,oblate prolate, \
  $(call run,start_$(start),20,shear_grid $(shear_slack) --start $(start) --until 30))

shear_swing := 62,66,70,72,74,76
shear_flip := 31,34,36,37,38,41
$(call run,breathing,25,shear_grid --grid 80 --excess-area 0.44 --viscosity-ratio 11 --capillary 5 --until 100 --frames $(shear_swing))
$(call run,tumbling,25,shear_grid --grid 80 --excess-area 0.44 --viscosity-ratio 12 --capillary 1 --until 60 --frames $(shear_flip))

shear_coarse := --grid 32 --triangles 1280 --area-modulus 100 --until 4 --every 0.25
$(call run,scheme_default,0,shear_grid $(shear_coarse),quick)
$(call run,scheme_inertial,14,shear_grid $(shear_coarse) --scheme inertial --step 5e-4)
$(foreach case,couette viscosity,$(call run,exact_$(case),1,shear_exact --case $(case),quick))
$(call run,exact_drop,2,shear_exact --case drop --grid 96,quick)

$(call figure,fig1.png,grid_80 grid_120 grid_160 triangles_1280 triangles_20480)
$(call figure,table1.tsv,grid_40 grid_80 grid_120 grid_160)
$(call figure,table2.tsv,triangles_1280 grid_120 triangles_20480)
$(call figure,table5.tsv,volume_5000 volume_25000 volume_40000)
$(call figure,fig2.png,oblate_shapes start_oblate start_prolate)
$(call figure,regimes.png,start_prolate breathing tumbling)

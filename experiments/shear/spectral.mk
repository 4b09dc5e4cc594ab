# The reduced models, and the spectral solver: the dense curves, and the second method. Each run has
# the least degree that resolves its shapes, and the claims spectral.* show what that costs.

shear_by_area := --excess-area 0.001,0.12,0.44,1.2,2.17 --capillary 1,10,50 --samples 30
$(foreach ratio,1 5 8,$(call run,models_ratio_$(ratio),0,shear_models $(shear_by_area) --viscosity-ratio $(ratio),quick))
shear_by_ratio := --viscosity-ratio 0,16 --capillary 1,10,50 --samples 320
$(foreach area,0.12 0.44,$(call run,models_area_$(area),0,shear_models --excess-area $(area) $(shear_by_ratio),quick))
$(call run,models_weak,0,shear_models --excess-area 0.001 --capillary 1e-6,quick)
shear_model_bands := --table band --capillary 1,10,50
$(call run,models_band,1,shear_models $(shear_model_bands),quick)

# Branches of steady states, and the edge of tumbling.
shear_branch := shear_steady --capillary 1,10,50 --viscosity-ratio 1,1.8,2.7,3.8,5,5.6,6.5,8,9.5,11,20
$(call run,branches_round,8,$(shear_branch) --excess-area 0.12,0.25,0.44,0.63 --degree 7)
$(call run,branches_slack,24,$(shear_branch) --excess-area 0.88,1.2,1.62,2.17 --degree 9)
$(call run,branch_finer,6,shear_steady --excess-area 2.17 --viscosity-ratio 1,2.7,20 --degree 11)
$(call run,onsets,4,shear_steady --excess-area 0.44,1.2 --capillary 0.2,0.5,2,5,20 --viscosity-ratio 20 --degree 7)
shear_capillaries := 0.2,1,2,5,10,50
$(foreach area,0.44 1.2,$(call run,tumbling_$(area),15,shear_tumbling --excess-area $(area) --capillary $(shear_capillaries) --degree 7))
# Front tracking's way to the critical viscosity ratio, to compare with continuation.
$(foreach ratio,7 8.75,$(call run,unbounded_0.44_$(ratio)_10,0,shear_spectral $(call shear_case,0.44,$(ratio),10) $(shear_level) --degree 7))

# The unsteady cases again, wherever the methods or the paper part.
shear_unbounded = shear_spectral $(call shear_case,$1,$2,$3) --tolerance 1e-4
$(call run,spectral_10a,2,$(call shear_unbounded,0.44,10,5) --degree 7 --until 120,quick)
$(call run,spectral_delayed,1,$(call shear_unbounded,0.44,10,20) --degree 7 --until 120)
$(call run,spectral_11,3,$(call shear_unbounded,0.44,8,50) --degree 11 --until 42 --harmonics --frames $(shear_times_11))
$(call run,spectral_12,2,$(call shear_unbounded,1.2,7.5,50) --degree 13 --until 18)
$(call run,spectral_14a,1,$(call shear_unbounded,0.44,12,50) --degree 11 --until 14 --harmonics)
$(call run,spectral_tumbling,0,$(call shear_unbounded,0.44,14,10) --degree 7 --until 12)
$(call run,spectral_14b,1,$(call shear_unbounded,0.44,12,1) --degree 7 --until 16)
$(call run,spectral_15a,1,$(call shear_unbounded,0.44,8,10) --degree 7 --until 120)

# Exact checks.
$(call run,jeffery,1,shear_spectral $(call shear_case,1.2,1e5,10) --until 20 --degree 9,quick)
$(call run,small_area,0,shear_steady --excess-area 0.0001 --viscosity-ratio 5 --degree 7,quick)
$(foreach p,5 7 9 11 13 15, \
  $(call run,degree_$p,$(if $(filter 15,$p),2,0),shear_steady --excess-area 0.63 --viscosity-ratio 1 --degree $p,quick))

$(call figure,spectral.svg,jeffery $(addprefix degree_,5 7 9 11 13 15))

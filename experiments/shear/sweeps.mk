# Figures 3 to 16, by the spectral solver and the reduced models.

shear_areas := 0.12,0.25,0.44,0.63,0.88,1.2,1.62,2.17
shear_ratios := 1,1.8,2.7,3.8,5,6,7,8,10,12,14,20
shear_bands := 0.44,1.2
shear_weak := 0.2,0.5,2,5,20

# Branches of steady states, and the edge of tumbling.
$(foreach chi,1 10 50, \
  $(call run,steady_$(chi),20,shear_steady --excess-area $(shear_areas) --capillary $(chi) --viscosity-ratio $(shear_ratios)))
shear_saturation := --excess-area 0.12,0.44,1.2,2.17 --capillary 0.2,0.5,1,2,5,10,20,50 --viscosity-ratio 1
$(call run,saturation,12,shear_steady $(shear_saturation))
$(call run,onsets,10,shear_steady --excess-area $(shear_bands) --capillary $(shear_weak) --viscosity-ratio 20 --degree 9)
shear_capillaries := 0.2,0.5,1,2,5,10,20,50
$(foreach area,0.44 1.2,$(call run,tumbling_$(area),40,shear_tumbling --excess-area $(area) --capillary $(shear_capillaries)))

shear_by_area := --excess-area 0.001,0.12,0.44,1.2,2.2 --viscosity-ratio 1 --capillary 1,10,50 --samples 30
$(foreach ratio,1 5 8, \
  $(call run,models_ratio_$(ratio),0,shear_models $(subst ratio 1 ,ratio $(ratio) ,$(shear_by_area)),quick))
shear_by_ratio := --viscosity-ratio 0,16 --capillary 1,10,50 --samples 320
$(foreach area,0.12 0.44,$(call run,models_area_$(area),0,shear_models --excess-area $(area) $(shear_by_ratio),quick))
$(call run,models_weak,0,shear_models --excess-area 0.001 --capillary 1e-6,quick)
shear_model_bands := --table band --capillary 1,10,50
$(call run,models_band,3,shear_models $(shear_model_bands),quick)

# The unsteady cases: each once for long enough to tell its regime, and the wrinkled ones again at a
# higher degree for their shapes.
shear_case = shear_spectral --excess-area $1 --viscosity-ratio $2 --capillary $3
shear_long := --until 300 --every 0.5 --tolerance 1e-4
shear_times_10a := 200,202,204,207,210,212
shear_times_10b := 200,203,207,211,214,216
shear_times_14b := 2,5,7,8,9,11
shear_times_11 := 10,17,18,19,20,24
shear_times_12 := 8,14,15,15.5,16,18
shear_times_14a := 3,7,8.5,9.25,10,11.5
shear_times_13 := 13,14,15
$(call run,case_10a,4,$(call shear_case,0.44,10,5) $(shear_long) --degree 9 --frames $(shear_times_10a),quick)
$(call run,case_10b,7,$(call shear_case,1.2,7,10) $(shear_long) --harmonics --frames $(shear_times_10b))
$(call run,case_11,6,$(call shear_case,0.44,8,50) $(shear_long))
$(call run,case_12,7,$(call shear_case,1.2,7.5,50) $(shear_long) --until 400)
$(call run,case_14a,7,$(call shear_case,0.44,12,50) $(shear_long) --degree 9)
$(call run,case_14b,5,$(call shear_case,0.44,12,1) $(shear_long) --degree 9 --harmonics --frames $(shear_times_14b))
$(call run,case_15a,3,$(call shear_case,0.44,8,10) $(shear_long) --degree 9 --until 600)
shear_close := --every 0.25 --tolerance 5e-5 --harmonics
$(call run,shapes_11,7,$(call shear_case,0.44,8,50) $(shear_close) --degree 15 --until 42 --frames $(shear_times_11))
$(call run,shapes_12,11,$(call shear_case,1.2,7.5,50) $(shear_close) --degree 19 --until 18 --frames $(shear_times_12))
$(call run,shapes_14a,3,$(call shear_case,0.44,12,50) $(shear_close) --degree 15 --until 12 --frames $(shear_times_14a))
$(call run,noisy_12,30,$(call shear_case,1.2,7.5,50) $(shear_close) --degree 13 --until 16 --noise 0.001 --frames $(shear_times_13))

# Front tracking at a few of the same points; then two again, with the walls twice as far apart and
# with a stiffer penalty on the area.
shear_tracked = shear_grid --excess-area $1 --viscosity-ratio $2 --capillary $3
$(foreach area,0.12 0.44 1.2,$(foreach ratio,1 5, \
  $(call run,tracked_$(area)_$(ratio),3,$(call shear_tracked,$(area),$(ratio),10) --grid 80 --until 16)))
$(call run,tracked_wide,3,$(call shear_tracked,0.44,5,10) --grid 80 --until 16 --gap 2)
$(call run,tracked_fine,10,$(call shear_tracked,0.44,5,10) --grid 120 --until 16 --gap 2)
$(call run,tracked_stiff,3,$(call shear_tracked,0.44,1,10) --grid 80 --until 6 --area-modulus 1000)
$(foreach ratio,7 12 16, \
  $(call run,tracked_regime_$(ratio),8,$(call shear_tracked,0.44,$(ratio),5) --grid 48 --triangles 1280 --until 100))

# Exact checks.
$(call run,jeffery,1,$(call shear_case,1.2,1e5,10) --until 20,quick)
$(call run,small_area,0,shear_steady --excess-area 0.0001 --viscosity-ratio 5 --degree 7,quick)
$(foreach p,5 7 9 11 13 15, \
  $(call run,degree_$p,$(if $(filter 15,$p),3,0),shear_steady --excess-area 0.63 --viscosity-ratio 1 --degree $p,quick))

shear_steadies := steady_1 steady_10 steady_50
shear_points := $(foreach area,0.12 0.44 1.2,tracked_$(area)_1 tracked_$(area)_5)
$(call figure,fig3.svg,steady_10 $(shear_points))
$(call figure,fig4.svg,$(shear_steadies))
$(call figure,fig5.svg,$(shear_steadies) models_ratio_1 models_ratio_5 models_ratio_8)
$(call figure,fig6.svg,$(shear_steadies) models_area_0.12 models_area_0.44)
$(call figure,fig7.svg,$(shear_steadies))
$(call figure,fig8.svg,$(shear_steadies))
$(call figure,fig9.svg,$(shear_steadies) saturation $(shear_points))
$(call figure,fig10.png,case_10a case_10b)
$(call figure,fig11.png,shapes_11)
$(call figure,fig12.png,shapes_12)
$(call figure,fig13.svg,noisy_12)
$(call figure,fig14.png,shapes_14a case_14b)
$(call figure,fig15.svg,case_15a case_10a)
$(call figure,fig16.svg,$(shear_steadies) onsets tumbling_0.44 tumbling_1.2 $(addprefix tracked_regime_,7 12 16))
$(call figure,spectral.svg,jeffery $(addprefix degree_,5 7 9 11 13 15))

# The cases of Figures 10 to 15, by front tracking on the paper's grid and meshes, in its windows of time.
shear_watched = $(call shear_tracked,$1,$2,$3) --harmonics
shear_times_10a := 39,43,46,48,50,54
shear_times_10b := 10,22,26,29,31,34
shear_times_11 := 10,17,18,19,20,24
shear_times_12 := 10,20,21,22,23,28
shear_times_14a := 3,8,10,11,12,14
shear_times_14b := 3,8,10,11,12,14
$(call run,tracked_10a,55,$(call shear_watched,0.44,10,5) --until 90 --frames $(shear_times_10a))
# This one lingers under compression, where the errors of loose solves can grow into a wrinkle that flips it.
$(call run,tracked_10b,45,$(subst --tolerance 0.03,--tolerance 0.003,$(call shear_watched,1.2,7,10)) --until 40 --frames $(shear_times_10b))
$(call run,tracked_11,35,$(call shear_watched,0.44,8,50) --triangles 20480 --until 40 --frames $(shear_times_11))
$(call run,tracked_12,32,$(call shear_watched,1.2,7.5,50) --triangles 20480 --until 30 --frames $(shear_times_12))
$(call run,tracked_14a,14,$(call shear_watched,0.44,12,50) --until 26 --frames $(shear_times_14a))
$(call run,tracked_14b,15,$(call shear_watched,0.44,12,1) --until 16 --frames $(shear_times_14b))
$(call run,tracked_15a,20,$(call shear_watched,0.44,8,10) --until 48)

$(call figure,fig10.png,tracked_10a tracked_10b)
$(call figure,fig11.png,tracked_11 spectral_11)
$(call figure,fig12.png,tracked_12)
$(call figure,fig13.svg,tracked_12)
$(call figure,fig14.png,tracked_14a tracked_14b)
$(call figure,fig15.svg,tracked_15a tracked_10a spectral_15a spectral_10a)
$(call figure,fig16.svg,$(shear_levels) $(shear_edges) $(shear_branches) onsets tumbling_0.44 tumbling_1.2)
$(call figure,beyond.svg,channel $(foreach law,skalak neo-hookean,capsule_$(law)_32 capsule_$(law)_64))

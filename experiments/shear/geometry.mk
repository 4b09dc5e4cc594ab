# Tables 3 and 4, and the heat equation on a mesh that is read from a file.

$(call run,curvature,0,shear_curvature,quick)
$(call run,curvature_fitted,0,shear_curvature --excess-area 1.617 --decimals 6,quick)

shear_icosphere := $(BUILD)/meshes/icosphere.obj
shear_decay_grids := 12,24,48
MADE += $(shear_icosphere)
$(shear_icosphere): $(BUILD)/bin/mesh_make
	@mkdir -p $(@D) && $< $@ --triangles 81920 >/dev/null || $(give_up)
$(COMPUTED)/shear/mesh_decay.tsv: $(shear_icosphere)
$(call run,mesh_decay,6,mesh_solve $(shear_icosphere) --equation heat --field xyz --cells $(shear_decay_grids))

$(call figure,table3.tsv,curvature curvature_fitted)
$(call figure,table4.tsv,curvature curvature_fitted)
$(call figure,decay.svg,mesh_decay)

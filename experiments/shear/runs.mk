# The runs and figures of the shear paper, in parts. tools/papers.mk explains `run` and `figure`.
include experiments/shear/geometry.mk
include experiments/shear/grid.mk
include experiments/shear/sweeps.mk
include experiments/shear/cases.mk
include experiments/shear/spectral.mk
$(call cover,3,fig12.png)

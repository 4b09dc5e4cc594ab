# The runs and figures of this paper. tools/papers.mk explains `run` and `figure`.

$(call run,errors,0,PAPER_trapezoid --cells 4,8,16,32,quick)

$(call figure,fig1.svg,errors)
$(call cover,9,fig1.svg)

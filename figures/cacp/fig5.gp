## Figure 5. A spheroid relaxes to an oblate
## c = 0, on 50 by 100 cells. CACP solves for the tension; the meridian is tracked, where the paper moves a level set.
group = "fig5"; name = "vesicle_0"
load "figures/cacp/vesicle.inc"

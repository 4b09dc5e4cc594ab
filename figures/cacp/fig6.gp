## Figure 6. A bent spheroid relaxes to an oblate
## c = 1, on 100 by 200 cells. The vesicle first bends further, and then forgets that it was bent.
group = "fig6"; name = "level_1"; tracked = "vesicle_1"
load "figures/cacp/vesicle.inc"

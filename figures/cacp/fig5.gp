## Figure 5. A spheroid relaxes to an oblate
## c = 0, on 50 by 100 cells. The membrane is a level set, and CACP solves for its tension. A tracked meridian is the check.
group = "fig5"; name = "level_0"; tracked = "vesicle_0"
load "figures/cacp/vesicle.inc"

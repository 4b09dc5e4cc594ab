## Figure 7. A more bent one becomes a stomatocyte
## c = 2, on 200 by 400 cells. At t = 0.05 the neck is still closing.
group = "fig7"; name = "level_2"; tracked = "vesicle_2"
load "figures/cacp/vesicle.inc"

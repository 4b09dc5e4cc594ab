# For drawing the frame at time t of a vesicle's run. Side 1 is the meridian, and -1 its mirror image.
across(t, side) = abs(column("time") - t) <= 1e-9 * t && strcol("x") ne "" ? side * column("x") : NaN

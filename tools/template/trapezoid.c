/**
# The trapezoidal rule

A first experiment, to be replaced by your own. It integrates $e^x$ from 0 to 1 on more and more
cells, and compares the result with $e - 1$.
*/
#include "experiment.h"

static double integrate(int cells)
{
    double sum = (exp(0) + exp(1)) / 2;
    for (int k = 1; k < cells; k++)
        sum += exp((double)k / cells);
    return sum / cells;
}

int main(int argc, char **argv)
{
    option_list cells = {0};
    option_spec options[] = {{"cells", "how many, for each row", "4,8,16", .list = &cells,
                              .whole = true, .low = 1, .high = 1e6},
                             {0}};
    const char *summary = "Integrates exp(x) from 0 to 1 by the trapezoidal rule.";
    const char *name = "PAPER_trapezoid";
    experiment_run run = experiment_begin(name, summary, options, argc, argv);
    table_columns(&run.table, "cells integral error");
    for (int k = 0; k < cells.count; k++) {
        const double integral = integrate((int)cells.value[k]);
        EXPERIMENT_ROW(&run, cells.value[k], integral, fabs(integral - expm1(1)));
    }
    return experiment_end(&run, lam_ok());
}

/**
## What to see

The error falls fourfold as the cells double.

## Try

1. Integrate $\sqrt x$ instead. What becomes of the order?
*/

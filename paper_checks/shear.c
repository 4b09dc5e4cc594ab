/**
# The claims of the shear paper

Yazdani and Bagchi, part by part. `data/published/shear.tsv` has each claim's statement, bound and
pin, and `docs/papers/shear.md` discusses the verdicts.
*/
#include "shear_grid.h"
#include "shear_phases.h"
#include "shear_steady.h"
#include "shear_unsteady.h"
#include "shear_verified.h"

static void judge(claims *c)
{
    judge_grid(c);
    judge_steady(c);
    judge_unsteady(c);
    judge_phases(c);
    judge_verified(c);
}

int main(int argc, char **argv)
{
    return claims_main("shear", judge, argc, argv);
}

/**
# The claims of the shear paper

Yazdani and Bagchi, part by part. `docs/papers/shear.md` discusses the verdicts.
*/
#include "shear_geometry.h"
#include "shear_grid.h"
#include "shear_unsteady.h"

static void judge(claims *c)
{
    judge_geometry(c);
    judge_grid(c);
    judge_steady(c);
    judge_unsteady(c);
}

int main(int argc, char **argv)
{
    return claims_main("shear", judge, argc, argv);
}

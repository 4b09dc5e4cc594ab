/**
# A coat makes a bud

Lowengrub, Allard and Aland, section 4: Table 2 and Figures 3–7. A flat disc of membrane, 80 nm in
radius, carries a round patch of a stiff coat that prefers a radius of 14.1 nm. The coat curls up and
draws in more membrane over the rim, and the fluid that it has to push aside sets the pace.

`phasefield.h` has the equations. By default they are stepped by BDF2 with error control, which
takes about 200 steps for 20 µs. `--scheme euler` is the paper's scheme, and takes 10,000.
*/
#include "evolution.h"

/**
## The start

The membrane lies halfway up the box, with $\phi = 1$ below it, so that is what the bud will hold.
The coat's edge has the profile that the Cahn–Hilliard equation would give it anyway.
*/
typedef struct {
    const phasefield_model *model;
    double coat_radius;
} coated_disc;

static double above_the_disc(lam_vector x, void *data)
{
    const coated_disc *disc = data;
    return x.y - disc->model->height / 2;
}

static double round_patch(lam_vector x, void *data)
{
    const coated_disc *disc = data;
    return (1 - tanh((x.x - disc->coat_radius) / (sqrt(2) * disc->model->epsilon))) / 2;
}

/** The edge needs room on both sides: the coat cannot leave through the rim. */
static lam_status check_coat(const coated_disc *disc)
{
    const double edge = 3 * disc->model->epsilon, widest = disc->model->radius - edge;
    if (disc->coat_radius > widest)
        return LAM_FAIL(LAM_INVALID,
                        "the coat is wider than the domain allows: its radius is %g nm, and may be "
                        "at most %g, which is 3 epsilon short of the wall",
                        disc->coat_radius, widest);
    if (disc->coat_radius < edge)
        return LAM_FAIL(LAM_INVALID,
                        "a coat of radius %g nm is all edge: it needs 3 epsilon, %g nm",
                        disc->coat_radius, edge);
    return lam_ok();
}

/**
## The program
*/
int main(int argc, char **argv)
{
    evolution e = {.model = phasefield_model_defaults(), .options = phasefield_defaults()};
    coated_disc disc = {&e.model, 0};
    option_spec options[] = {
        {"coat-radius", "the radius of the coat at the start", "36", .real = &disc.coat_radius,
         .low = 1, .high = 1000, .unit = "nm"},
        {"until", "the final time", "20", .real = &e.until, .low = 1e-9, .high = 1e4, .unit = "us"},
        EVOLUTION_OPTIONS(e),
        {0}};
    experiment_run run = experiment_begin(
        "endo_budding",
        "Follows a flat membrane with a patch of curving coat as it forms a bud. The neck is a\n"
        "radius; it and the diameter are empty until the bud overhangs. Energy is in b_m = 1e-19 "
        "J.",
        options, argc, argv);

    const phasefield_start start = {above_the_disc, round_patch, &disc};
    lam_status status = settle_options(&run, options, &e);
    if (!status.code)
        status = check_coat(&disc);
    if (!status.code)
        status = evolve(&run, &e, &start);
    return experiment_end(&run, status);
}

/**
## What to see

The coat curls from its edge inwards, and most of the energy is gone in half a microsecond. The
rest is slow: to close, the neck must squeeze fluid out through itself. It passes 5 nm after 8 µs,
and is still narrowing at 20.

The bud is 42 nm across, not the 28 nm that the coat prefers. A coat of radius 28.2 nm has just the
area of the preferred sphere; a larger one cannot stretch or fold away, and has to make do.

## Try

1. Swap the fluids with `--viscosity 0.001,0.01`. Why is the bud so much faster?
2. Turn off the fluid with `--flow off`. What happens to the neck, and to the `area` of the coat?
3. Compare `--scheme euler --until 0.5` with `--max-step 0.002` and `0.001`. Extrapolate.
4. With `--transport fickian`, `--law` matters much more than it does by default. Why?
*/

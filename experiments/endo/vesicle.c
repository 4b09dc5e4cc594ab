/**
# A closed vesicle

The model of `budding.c` on a closed membrane, which gives it exact answers to meet. As
$\epsilon \to 0$ the energy is $\int b\,(H - H_0)^2\,dA$, with $H$ the mean curvature. So a bare
sphere has the energy $4\pi b$ whatever its size. Without flow the membrane moves down that energy's
gradient with the mobility $M = 3\epsilon\gamma / (2\sqrt2)$, and a sphere with a coat obeys

$$\frac{dR}{dt} = \frac{2 M b H_0\,(1 - H_0 R)}{R^2}.$$

The coat is conserved, so it thickens as the sphere shrinks, but the laws hold their values past
$c = 1$. With flow, a vesicle keeps its area and its volume instead.
*/
#include "evolution.h"
#include "shape.h"

/**
## The start

A spheroid in the middle of the box, with a uniform coat or with a cap round its upper pole.
*/
typedef struct {
    lam_shape meridian;
    double coat, cap; /* the concentration, and the cap's half angle */
    double epsilon;
} coated_spheroid;

static double outside_the_spheroid(lam_vector x, void *data)
{
    const coated_spheroid *s = data;
    shape_point p = {0};
    return shape_closest(&s->meridian, x, &p).code ? NAN : p.distance;
}

static double polar_cap(lam_vector x, void *data)
{
    const coated_spheroid *s = data;
    shape_point p = {0};
    if (s->cap == 180 || shape_closest(&s->meridian, x, &p).code)
        return s->coat;
    const lam_vector centre = lam_scale(0.5, lam_add(s->meridian.low, s->meridian.high));
    const lam_vector arm = lam_subtract(p.point, centre);
    const double past_the_edge =
        lam_length(arm) * (atan2(fabs(arm.x), arm.y) - s->cap * LAM_PI / 180);
    return s->coat * (1 - tanh(past_the_edge / (sqrt(2) * s->epsilon))) / 2;
}

static lam_status place_spheroid(const option_list *axes, const phasefield_model *model,
                                 coated_spheroid *s)
{
    const double a = axes->value[0], b = axes->value[axes->count - 1], edge = 3 * model->epsilon;
    if (axes->count > 2)
        return LAM_FAIL(LAM_INVALID, "--axes takes one or two numbers");
    if (fmin(a, b) < edge || a > model->radius - edge || b > model->height / 2 - edge)
        return LAM_FAIL(LAM_INVALID,
                        "each semi-axis must be at least 3 epsilon, %g nm, and leave "
                        "as much to the walls of --box",
                        edge);
    s->epsilon = model->epsilon;
    return shape_ellipse(lam_xy(0, model->height / 2), a, b, &s->meridian);
}

/**
## The program
*/
int main(int argc, char **argv)
{
    evolution e = {.model = phasefield_model_defaults(), .options = phasefield_defaults()};
    coated_spheroid s = {0};
    option_list axes = {0};
    option_spec options[] = {
        {"axes", "a radius, or the semi-axes ACROSS,ALONG the axis", "16,28", .list = &axes,
         .low = 1, .high = 1000, .unit = "nm"},
        {"coat", "the coat's concentration", "0", .real = &s.coat, .low = 0, .high = 1},
        {"cap", "the coat reaches so far from the upper pole", "180", .real = &s.cap, .low = 1,
         .high = 180, .unit = "degrees"},
        {"until", "the final time", "1", .real = &e.until, .low = 1e-9, .high = 1e4, .unit = "us"},
        EVOLUTION_OPTIONS(e),
        {0}};
    experiment_run run =
        experiment_begin("endo_vesicle", "Follows a closed vesicle, bare or coated, as it relaxes.",
                         options, argc, argv);

    const phasefield_start start = {outside_the_spheroid, polar_cap, &s};
    lam_status status = settle_options(&run, options, &e);
    if (!status.code)
        status = place_spheroid(&axes, &e.model, &s);
    if (!status.code)
        status = evolve(&run, &e, &start);
    shape_free(&s.meridian);
    return experiment_end(&run, status);
}

/**
## What to see

`--axes 20` has the energy 12.57, and not the $8\pi$ that equation (2) of the paper would give.
`--axes 20 --coat 1 --flow off --mobility 1000 --until 2` shrinks to a radius of 16.4 nm, on its way
to 14.1. The default spheroid can do little: its area and volume all but fix its shape.

## Try

1. Run the default with `--flow off`. What shape does it reach, and at what energy?
2. Give a sphere a cap: `--axes 25 --coat 1 --cap 60`. Why does no bud form with flow, and one without?
*/

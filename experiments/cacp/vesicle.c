/**
# Vesicles relax to oblates and a stomatocyte

Vogl, section 4: Figures 5–7. A membrane that cannot stretch, round fluid that cannot be compressed,
keeps its area $A$ and its volume $V$. So it keeps its reduced volume $\nu = 6\sqrt\pi\,V/A^{3/2}$,
which is 1 for a sphere, and seeks the least bending energy among the shapes with that $\nu$.

The tension that keeps the area solves a surface equation, and CACP solves it at every step. With
`--interface level-set` the membrane is the zero set of a distance on the flow's grid, as in the
paper: `vesicle_levelset.h` shows how. The default tracks the meridian instead. It shares only the
fluid and CACP's matrix with the level set, so each is a check on the other.
*/
#include "cpgrid.h"
#include "experiment.h"

/**
## The first shape

The paper's is an ellipse with semi-axes $a$ and $b$, bent upwards by $cx^2$. Bending keeps the
volume and adds area, so it lowers $\nu$.
*/
typedef struct {
    double a, b, bend, cup;
} first_shape;

static lam_vector bent_ellipse(double sigma, void *data)
{
    const first_shape *shape = data;
    double x = shape->a * sin(sigma);
    return lam_xy(x, 0.5 - shape->b * cos(sigma) + shape->bend * x * x);
}

/**
To reach a stomatocyte where an oblate exists too, we wrap the ellipse most of the way round a
sphere. The thickness of this cup is found by bisection, to give the reduced volume that is asked
for.
*/
static lam_vector cup(double sigma, void *data)
{
    const first_shape *shape = data;
    const double middle = 0.2, wrap = 2.6;
    double radius = middle + shape->b * cos(sigma), angle = wrap * sin(sigma);
    return lam_xy(radius * sin(angle), 0.5 - radius * cos(angle));
}

static double cup_reduced_volume(first_shape *shape)
{
    const int cones = 4000;
    double area = 0, volume = 0;
    for (int k = 0; k < cones; k++) {
        lam_vector p = cup(LAM_PI * k / cones, shape), q = cup(LAM_PI * (k + 1) / cones, shape);
        area += LAM_PI * (p.x + q.x) * lam_distance(p, q);
        volume += LAM_PI * (p.x * p.x + p.x * q.x + q.x * q.x) * (q.y - p.y) / 3;
    }
    return 6 * sqrt(LAM_PI) * volume / pow(area, 1.5);
}

static void fill_cup(first_shape *shape)
{
    double low = 0, high = 0.18;
    while (high - low > 1e-10) {
        shape->b = (low + high) / 2;
        *(cup_reduced_volume(shape) < shape->cup ? &low : &high) = shape->b;
    }
}

/**
## The record

A row for each step. At a time among `--frames`, the row is repeated for each point of the meridian.
*/
enum {
    OUTLINE_POINTS = 161
};

static double label(int point)
{
    return LAM_PI * point / (OUTLINE_POINTS - 1);
}

static void record(experiment_run *run, const vesicle_state *flow, bool outline)
{
    const vesicle_measures *now = &flow->now, *first = &flow->initial;
    for (int k = 0; k < (outline ? OUTLINE_POINTS : 1); k++) {
        lam_vector r =
            outline ? vesicle_position(flow, label(k)) : lam_xy(TABLE_EMPTY, TABLE_EMPTY);
        EXPERIMENT_ROW(run, flow->time, now->energy, now->area / first->area - 1,
                       now->volume / first->volume - 1,
                       now->reduced_volume / first->reduced_volume - 1, now->reduced_volume,
                       now->kinetic_energy, now->curvature, now->gap,
                       now->neck > 0 ? now->neck : TABLE_EMPTY, flow->steps, flow->band_nodes, r.x,
                       r.y, outline && flow->steps ? vesicle_tension(flow, label(k)) : TABLE_EMPTY);
    }
}

/** The last shape, turned about the axis, with its tension and velocity. */
static lam_status write_surface(const vesicle_state *flow, const char *path, lam_pool *scratch)
{
    const int turns = 64, points = turns * OUTLINE_POINTS, cells = points - turns;
    lam_vector *point = LAM_NEW(scratch, lam_vector, points);
    lam_vector *velocity = LAM_NEW(scratch, lam_vector, points);
    double *tension = LAM_NEW(scratch, double, points);
    int *corner = LAM_NEW(scratch, int, 4 * points);
    if (!point || !velocity || !tension || !corner)
        return lam_no_memory();
    for (int k = 0; k < points; k++) {
        const int next = k - k % turns + (k + 1) % turns;
        const int round_cell[] = {k, k + turns, next + turns, next};
        double sigma = label(k / turns), angle = 2 * LAM_PI * k / turns;
        lam_vector r = vesicle_position(flow, sigma);
        lam_vector u = vesicle_velocity(flow, lam_xy(fabs(r.x), r.y));
        point[k] = lam_xyz(r.x * cos(angle), r.y, r.x * sin(angle));
        velocity[k] = lam_xyz(u.x * cos(angle), u.y, u.x * sin(angle));
        tension[k] = vesicle_tension(flow, sigma);
        LAM_COPY(corner + 4 * (size_t)k, round_cell, 4);
    }
    const vtkio_field fields[] = {{"tension", tension, NULL}, {"velocity", NULL, velocity}};
    const vtkio_data data = {points, point, VTKIO_QUADRILATERALS, cells, corner, 2, fields};
    return vtkio_write(path, &data);
}

/**
## The run
*/
typedef struct {
    double least_energy;
    bool grew, leaked, crowded; /* each is said once */
} warnings;

/** A level set's sum for the energy falls short in a bend of a few cells, and wavers a little. */
static void watch(experiment_run *run, const vesicle_state *flow, warnings *w)
{
    const vesicle_options *o = &flow->options;
    const vesicle_measures *now = &flow->now;
    const double h = o->radius / o->cells, total = now->energy + now->kinetic_energy, leak = 0.01;
    if (!w->grew && total > (o->level_set ? 1.005 : 1.001) * w->least_energy) {
        EXPERIMENT_WARN(run, "the energy grows at time %g: use more cells or shorter steps",
                        flow->time);
        w->grew = true;
    }
    if (!o->level_set || now->curvature * h < 0.3)
        w->least_energy = fmin(w->least_energy, total);
    const bool stretched =
        o->method != VESICLE_NO_TENSION && fabs(now->area / flow->initial.area - 1) > leak;
    if (!w->leaked && (stretched || fabs(now->volume / flow->initial.volume - 1) > leak)) {
        EXPERIMENT_WARN(run,
                        "the %s is off by over 1%% at time %g: use more cells or shorter steps",
                        stretched ? "area" : "volume", flow->time);
        w->leaked = true;
    }
    if (!w->crowded && o->level_set && now->gap < 6 * h) {
        EXPERIMENT_WARN(run, "the bands of the two poles overlap at time %g: use more cells",
                        flow->time);
        w->crowded = true;
    }
}

static lam_status relax(experiment_run *run, vesicle_state *flow, const option_list *frames,
                        double until, int max_steps)
{
    table_columns(&run->table, "time energy area_error volume_error reduced_volume_error "
                               "reduced_volume kinetic_energy curvature gap neck steps "
                               "band_nodes x y tension");
    if (flow->now.curvature * flow->options.radius > flow->options.cells)
        EXPERIMENT_WARN(run, "the least radius of curvature, %.3g, is less than a cell",
                        1 / flow->now.curvature);
    warnings said = {.least_energy = INFINITY};
    for (int frame = 0;;) {
        watch(run, flow, &said);
        bool outline = frame < frames->count && frames->value[frame] == flow->time;
        record(run, flow, outline);
        frame += outline;
        if (flow->time == until)
            return lam_ok();
        LAM_TRY(experiment_allow_step(flow->steps, max_steps, flow->time));
        const lam_status status =
            vesicle_step(flow, frame < frames->count ? fmin(frames->value[frame], until) : until);
        if (status.code)
            return LAM_FAIL(status.code, "%.200s; %s", status.message,
                            flow->options.step > 0 && strstr(status.message, "unstable")
                                ? "lower --step"
                                : "raise --cells");
        EXPERIMENT_PROGRESS(run, "time %.3g of %g, energy %.5f", flow->time, until,
                            flow->now.energy);
    }
}

static lam_status begin(const option_list *axes, first_shape *shape, const vesicle_options *options,
                        vesicle_state *flow)
{
    shape->a = axes->value[0];
    shape->b = axes->value[1];
    if (shape->cup > 0)
        fill_cup(shape);
    const lam_status status =
        vesicle_create(shape->cup > 0 ? cup : bent_ellipse, shape, options, flow);
    return status.code == LAM_INVALID && strstr(status.message, "cell")
               ? LAM_FAIL(status.code, "%.200s; raise --cells", status.message)
               : status;
}

int main(int argc, char **argv)
{
    vesicle_options o = vesicle_defaults(0);
    first_shape shape = {0};
    option_list axes = {0}, frames = {0};
    double until = 0;
    int method = 0, membrane = 0, max_steps = 0;
    const char *vtk = NULL;
    option_spec options[] = {
        {"bend", "c, which bends the first ellipse by c x^2", "0", .real = &shape.bend, .low = -100,
         .high = 100, .unit = "1/length"},
        {"axes", "the ellipse's semi-axes A,B, across and along the axis", "0.35,0.1",
         .list = &axes, .count = 2, .low = 1e-3, .high = 10, .unit = "length"},
        {"cup", "start instead from a deep cup with this reduced volume", .real = &shape.cup,
         .low = 0.3, .high = 0.7},
        {"cells", "cells across the box [0, 1/2] x [0, 1]; twice as many lie along it", "50",
         .integer = &o.cells, .low = VESICLE_MIN_CELLS, .high = VESICLE_MAX_CELLS},
        {"until", "the last time", "0.05", .real = &until, .low = 0, .high = 1000, .unit = "time"},
        {"reynolds", "Re", "1", .real = &o.reynolds, .low = 0, .high = 1000},
        {"bending", "Be", "1", .real = &o.bending, .low = 1e-3, .high = 1000},
        {"tension", "how the tension's equation is solved", "cacp", .choice = &method,
         .choices = "cacp|galerkin|none"},
        {"band-spacing", "the largest spacing of a tracked meridian's band", "0.5",
         .real = &o.band_spacing, .low = 0.05, .high = 1, .unit = "cells"},
        {"tolerance", "the error of a step, over the vesicle's radius", "2e-4",
         .real = &o.tolerance, .low = 1e-8, .high = 1e-2},
        {"step", "a fixed step, in place of the tolerance", .real = &o.step, .low = 1e-12,
         .high = 1, .unit = "time"},
        {"max-steps", "give up after this many", "20000", .integer = &max_steps, .low = 1,
         .high = 1e6},
        {"frames", "times at which to list the meridian", .list = &frames, .rising = true, .low = 0,
         .high = 1000, .unit = "time"},
        {"vtk", "write the last shape to this file, for ParaView", .text = &vtk, .writes = true},
        {"interface", "track the meridian, or move a level set as the paper does", "tracked",
         .choice = &membrane, .choices = "tracked|level-set"},
        {0}};
    experiment_run run = experiment_begin(
        "cacp_vesicle",
        "An inextensible vesicle relaxes in a viscous fluid. A sphere has energy 1.", options, argc,
        argv);
    o.method = (vesicle_method)method;
    o.level_set = membrane == 1;
    table_note(&run.table, "scheme",
               o.level_set
                   ? "the paper's level set and CACP; the delta function, the level set's "
                     "motion and reinitialisation, and the time scheme are ours"
                   : "a tracked meridian and implicit steps, in place of the paper's level set");

    vesicle_state flow = {0};
    lam_pool scratch = {0};
    lam_status status = begin(&axes, &shape, &o, &flow);
    if (!status.code)
        status = relax(&run, &flow, &frames, until, max_steps);
    if (!status.code && vtk)
        status = lam_finish(&scratch, write_surface(&flow, vtk, &scratch));
    vesicle_free(&flow);
    return experiment_end(&run, status);
}

/**
## What to see

The sharp rim rounds first, and then the middle thins. With `--bend 1` the vesicle forgets that it
was bent and ends as an oblate. With `--bend 2` no oblate fits, for its two faces would cross, and
the rim curls up into the neck of a stomatocyte. The sum of `energy` and `kinetic_energy` only
falls.

## Try

1. Run `--tension none --until 0.2`. What becomes of the area, and of the shape?
2. Compare `--bend 1` with `--cup 0.580758 --until 1`. They have the same reduced volume. Which ends
   with less energy, and why does the other not get there?
3. Run `--interface level-set` beside the default. Which keeps the area better, and why?
4. Compare `--tension galerkin` with `--band-spacing 1`, `0.5` and `0.25`. How fast does CACP's
   share of the error fall?
*/

/**
# One membrane in a box

Cardoze, Miller, Olah and Phillips, sections 6.1 and 6.2: Figures 7–10. An elliptical membrane starts
at rest in a square with no-slip walls. Three things can set it moving.

- Its own shape: an ellipse under tension swings about a circle of the same area.
- `--pull`, which draws its top up and its bottom down for a while (Figures 7 and 8).
- `--force`, a weight on the fluid inside it (Figures 9 and 10).

Unless an option describes the case, the program runs Figure 7.
*/
#include "motion.h"

typedef struct {
    double box, stiffness, prestretch, rest_radius, surface_tension, pull, pull_until;
    option_list axes, centre, density, viscosity, force;
    double rest_length;
} relax_case;

/**
## The pull

The paper says only that it is up on the upper part and down on the lower. We take
$(0, A \sin\theta)$ per initial length, where $\theta$ runs once round the material. The marker $s$
finds a material point however the mesh has changed.
*/
static lam_vector pull_apart(int curve, double s, double time, void *data)
{
    const relax_case *c = data;
    (void)curve;
    const double theta = 2 * LAM_PI * s / c->rest_length;
    return lam_xy(0, time < c->pull_until ? c->pull * c->prestretch * sin(theta) : 0);
}

/**
## The mesh

A circle gets 40 edges, and a slender ellipse enough to resolve its width. From there the spacing
grows towards the walls.
*/
static bezier_options choose_mesh(const motion *m, const relax_case *c, lam_vector axes)
{
    const double radius = sqrt(axes.x * axes.y), curve_size = 2 * LAM_PI * radius / 40;
    return motion_box(m, lam_xy(c->box, c->box), c->box / 10, curve_size);
}

static lam_status set_up(motion *m, relax_case *c)
{
    lam_vector axes = {0}, centre = {0}, density = {0}, viscosity = {0}, force = {0};
    LAM_TRY(motion_pair(&c->axes, "axes", "A,B", &axes));
    LAM_TRY(motion_pair(&c->centre, "centre", "X,Y", &centre));
    LAM_TRY(motion_pair(&c->density, "density", "IN,OUT", &density));
    LAM_TRY(motion_pair(&c->viscosity, "viscosity", "IN,OUT", &viscosity));
    LAM_TRY(motion_pair(&c->force, "force", "FX,FY", &force));

    bezier_curve ellipse = bezier_ellipse(centre, axes.x, axes.y);
    ellipse.prestretch = c->prestretch;
    ellipse.rest_length = 2 * LAM_PI * c->rest_radius;
    bezier_flow_options options = bezier_flow_defaults();
    options.membrane = (bezier_membrane){c->stiffness, c->surface_tension};
    options.load = c->pull != 0 ? pull_apart : NULL;
    options.data = c;
    const bezier_options box = choose_mesh(m, c, axes);
    LAM_TRY(motion_create(m, 1, &ellipse, &box, options));
    m->flow.fluid[0] = (bezier_fluid){density.y, viscosity.y, lam_xy(0, 0), false};
    m->flow.fluid[1] = (bezier_fluid){density.x, viscosity.x, force, false};

    const bezier_mesh *mesh = &m->flow.mesh;
    for (const bezier_node *node = mesh->node; node < mesh->node + mesh->nodes; node++)
        c->rest_length += node->rest;
    c->prestretch = bezier_measure(mesh, 0).perimeter / c->rest_length;
    m->switch_time = c->pull != 0 ? c->pull_until : 0;
    return bezier_flow_find_pressure(&m->flow);
}

/**
## The table

Width and height are those of the bounding box. Circularity is 1 for a circle and less otherwise.
*/
static const char columns[] = "time width height centroid_x centroid_y area_error pressure_jump "
                              "circularity deformation" MOTION_FLOW_COLUMNS;

static void measure(motion *m)
{
    const bezier_measures s = bezier_measure(&m->flow.mesh, 0);
    const double cells[] = {m->flow.time,
                            s.high.x - s.low.x,
                            s.high.y - s.low.y,
                            s.centroid.x,
                            s.centroid.y,
                            motion_area_error(m),
                            m->flow.mean_pressure[1] - m->flow.mean_pressure[0],
                            2 * sqrt(LAM_PI * s.area) / s.perimeter,
                            s.deformation};
    MOTION_PUT(m, cells);
    motion_put_flow_columns(m);
}

int main(int argc, char **argv)
{
    static relax_case c;
    motion m = {0};
    option_spec options[] = {
        {"box", "the side of the square, which runs from 0", "1", .real = &c.box, .low = 1e-9,
         .high = 1e6, .unit = "length"},
        {"axes", "the semi-axes A,B along x and y", "0.25,0.25", .list = &c.axes, .low = 1e-10,
         .high = 1e6, .unit = "length"},
        {"centre", "the centre X,Y (default: that of the box)", .list = &c.centre, .low = -1e6,
         .high = 1e6, .unit = "length"},
        {"stiffness", "k in the tension T = k (stretch - 1)", "1", .real = &c.stiffness, .low = 0,
         .high = 1e9, .unit = "force"},
        {"prestretch", "the first stretch, the same all round", "1.1", .real = &c.prestretch,
         .low = 0.1, .high = 100},
        {"rest-radius",
         "if positive, the ellipse is a circle of this radius stretched along the axes, and "
         "--prestretch is not used",
         "0", .real = &c.rest_radius, .low = 0, .high = 1e6, .unit = "length"},
        {"surface-tension", "a constant added to T", "0", .real = &c.surface_tension, .low = 0,
         .high = 1e9, .unit = "force"},
        {"density", "IN,OUT", "1,1", .list = &c.density, .low = 1e-9, .high = 1e9,
         .unit = "mass/area"},
        {"viscosity", "IN,OUT", "0.0125,0.0125", .list = &c.viscosity, .low = 1e-9, .high = 1e9,
         .unit = "mass/time"},
        {"force", "FX,FY on the fluid inside", "0,0", .list = &c.force, .low = -1e9, .high = 1e9,
         .unit = "force/area"},
        {"pull", "the greatest pull on the membrane (default 0; but 1 if no option above is given)",
         .real = &c.pull, .low = -1e9, .high = 1e9, .unit = "force/length"},
        {"pull-until", "when the pull stops", "0.2", .real = &c.pull_until, .low = 0, .high = 1e6,
         .unit = "time"},
        MOTION_FLOW_OPTIONS(m, "0.6"),
        {0}};
    m.run =
        experiment_begin("bezier_relax", "Follows one elliptical membrane in a square of fluid.",
                         options, argc, argv);
    bool described = false;
    for (const option_spec *o = options; o->real != &c.pull; o++)
        described |= o->given != NULL;
    char middle[80];
    snprintf(middle, sizeof middle, "%.17g,%.17g", c.box / 2, c.box / 2);
    lam_status status = experiment_default(&m.run, options, "centre", middle);
    if (!status.code)
        status = experiment_default(&m.run, options, "pull", described ? "0" : "1");
    if (!status.code)
        status = set_up(&m, &c);
    if (!status.code)
        status = motion_run(&m, motion_flow_to, columns, measure);
    return motion_end(&m, status);
}

/**
## What to see

After the pull, the soft membrane (`--stiffness 1`) goes on stretching to a height of 0.65, while
the stiff one (10) turns back at 0.55 and overshoots. The area is kept to about $10^{-8}$ throughout.

With `--force 0,-1.5 --centre 0.5,0.65 --prestretch 1.02 --until 1.5`, a stiffness of 5 keeps the
falling body round. With 0 its rear caves in, and the mesh refines itself there.

## Try

1. Use `--scheme lagged --step 0.002`, the paper's scheme. How much area does it lose? With
   `--stiffness 10`, how short must the step be?
2. Pull a membrane with `--prestretch 1`. Where does it go into compression, and what follows?
3. Let `--axes 0.3,0.2` settle. Predict the last `pressure_jump` from the area and the rest length.
*/

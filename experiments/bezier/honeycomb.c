/**
# A honeycomb

Section 3 of the paper says that a moving mesh can handle membranes joined like a honeycomb. Here is
one: hexagonal cells, with a shared membrane on every side, sheared between two sliding plates.

Each side is an open curve. Where ends coincide they become one vertex, with a pressure of its own in
each cell. No rule is needed for the junction: it simply feels the sum of the tensions.
*/
#include "motion.h"

enum {
    MAX_RINGS = 4,
    MAX_SIDES = 6 * (1 + 3 * MAX_RINGS * (MAX_RINGS - 1))
};

typedef struct {
    int rings;
    double shear, stiffness, prestretch;
} honeycomb_case;

/**
## The sides

Cell $(i, j)$ has its centre at $i a + j b$, for two steps $a$ and $b$ at 60°. It gives three of its
sides, and the other three only where no neighbour gives them.
*/
static bool is_cell(int rings, int i, int j)
{
    return abs(i) < rings && abs(j) < rings && abs(i + j) < rings;
}

static lam_vector towards(double sixths)
{
    return lam_xy(cos(sixths * LAM_PI / 3), sin(sixths * LAM_PI / 3));
}

static int list_sides(const honeycomb_case *c, lam_vector middle, double side, bezier_curve *curve)
{
    const int neighbour[6][2] = {{1, 0}, {0, 1}, {-1, 1}, {-1, 0}, {0, -1}, {1, -1}};
    int count = 0;
    for (int i = -c->rings; i <= c->rings; i++)
        for (int j = -c->rings; j <= c->rings; j++)
            for (int k = 0; k < 6 && is_cell(c->rings, i, j); k++) {
                if (k >= 3 && is_cell(c->rings, i + neighbour[k][0], j + neighbour[k][1]))
                    continue;
                lam_vector centre = lam_step(middle, sqrt(3) * side * i, towards(0));
                centre = lam_step(centre, sqrt(3) * side * j, towards(1));
                curve[count] = bezier_segment(lam_step(centre, side, towards(k - 0.5)),
                                              lam_step(centre, side, towards(k + 0.5)));
                curve[count++].prestretch = c->prestretch;
            }
    return count;
}

static lam_vector couette(lam_vector x, void *data)
{
    const honeycomb_case *c = data;
    return lam_xy(c->shear * (x.y - 0.5), 0);
}

static lam_status set_up(motion *m, honeycomb_case *c)
{
    const double length = 1.5, side = 0.36 / (2 * c->rings - 1);
    bezier_curve curve[MAX_SIDES];
    const int curves = list_sides(c, lam_xy(length / 2, 0.5), side, curve);
    bezier_options box =
        motion_box(m, lam_xy(length, 1), fmin(0.11, m->resolution * length / 6), side / 4);
    box.periodic[0] = true;
    bezier_flow_options options = bezier_flow_defaults();
    options.fluid.viscosity = 0.1;
    options.membrane.stiffness = c->stiffness;
    options.wall_speed[0] = -c->shear / 2;
    options.wall_speed[1] = c->shear / 2;
    LAM_TRY(motion_create(m, curves, curve, &box, options));
    bezier_flow_set_velocity(&m->flow, couette, c);
    return lam_ok();
}

/**
## The table

A junction has no mass, so the tensions there must cancel. `imbalance` is their sum over the sum of
their sizes, at the worst junction. Nothing imposes it, and it falls as the mesh is refined.
*/
static double imbalance_at(const bezier_flow *flow, int vertex)
{
    const bezier_mesh *mesh = &flow->mesh;
    lam_vector sum = {0}, P[3];
    double total = 0;
    for (int first = bezier_star_first(mesh, vertex), c = first; c >= 0;
         c = bezier_star_next(mesh, c, first)) {
        const bezier_node *edge = &mesh->node[bezier_edge_at(mesh, c)];
        if (edge->curve < 0)
            continue;
        bezier_edge_points(mesh, bezier_edge_at(mesh, c), P);
        const bool starts = edge->end[0] == vertex;
        const lam_vector x_t = bezier_arc_tangent(P, !starts);
        const double T = flow->membrane[edge->curve].stiffness * (lam_length(x_t) / edge->rest - 1);
        sum = lam_step(sum, starts ? T : -T, lam_direction(x_t));
        total += fabs(T);
    }
    return total > 0 ? lam_length(sum) / total : 0;
}

static const char columns[] = "time cells length imbalance area_error" MOTION_FLOW_COLUMNS;

static void measure(motion *m)
{
    const bezier_mesh *mesh = &m->flow.mesh;
    double length = 0, imbalance = 0;
    for (int c = 0; c < mesh->curves; c++)
        length += bezier_measure(mesh, c).perimeter;
    for (int i = 0; i < mesh->nodes; i++)
        if (mesh->node[i].pinned)
            imbalance = fmax(imbalance, imbalance_at(&m->flow, i));
    const double cells[] = {m->flow.time, mesh->regions - 1, length, imbalance,
                            motion_area_error(m)};
    MOTION_PUT(m, cells);
    motion_put_flow_columns(m);
}

int main(int argc, char **argv)
{
    honeycomb_case c = {0};
    motion m = {0};
    option_spec options[] = {{"rings", "of cells, counting the middle one", "2",
                              .integer = &c.rings, .low = 1, .high = MAX_RINGS},
                             {"shear", "the plates' relative speed; they are 1 apart", "1",
                              .real = &c.shear, .low = -100, .high = 100, .unit = "1/time"},
                             {"stiffness", "k in the tension T = k (stretch - 1)", "0.2",
                              .real = &c.stiffness, .low = 0, .high = 1e6, .unit = "force"},
                             {"prestretch", "the membranes' first stretch", "1.5",
                              .real = &c.prestretch, .low = 0.1, .high = 100},
                             MOTION_FLOW_OPTIONS(m, "3"),
                             {0}};
    m.run = experiment_begin("bezier_honeycomb", "Shears a honeycomb of elastic membranes.",
                             options, argc, argv);
    lam_status status = set_up(&m, &c);
    if (!status.code)
        status = motion_run(&m, motion_flow_to, columns, measure);
    return motion_end(&m, status);
}

/**
## What to see

At first the outer corners are out of balance by a half, since only two sides meet there. They
straighten at once, and the outer cells bulge. Then the cluster leans over and turns with the shear,
and every cell keeps its area.

## Try

1. With `--shear 0`, at what angles do the sides meet in the end? Why not 120°, as in a foam?
2. Raise `--shear` until the program warns of compression. Which sides go slack?
*/

/**
# The pieces of the mesh, and what is done to them

Cardoze, Miller, Olah and Phillips, section 4: Figures 1–6. The paper's are sketches. These are read
from a real mesh, which a swirl has bent out of shape, before and after the real operations.

Each row is one thing to draw in one panel of one figure: an arc through three points, a point, or
the value of a field. With `--table measures` there is one row of numbers about the same operations.
*/
#include "bezier.h"
#include "experiment.h"

/**
## Rows to draw

Triangles, control nets and stars all become arcs through three points.
*/
typedef enum {
    CURVED,   /* an edge of the curved mesh */
    STRAIGHT, /* of the control or the logical mesh */
    CHANGED,  /* an edge to draw attention to */
    VERTEX,
    CONTROL_POINT,
    SAMPLE
} part_kind;

typedef struct {
    experiment_run run;
    int measuring, steps, trials;
    double wavenumber, best_folded_angle;
    int figure, panel;
    bezier_mesh before, after;
    int edge; /* the one that is flipped or smoothed */
} gallery;

static inline void draw(gallery *g, part_kind part, const lam_vector P[3], double value)
{
    const lam_vector middle = bezier_arc_point(P, 0.5);
    if (!g->measuring)
        EXPERIMENT_ROW(&g->run, g->figure, g->panel, part, P[0].x, P[0].y, middle.x, middle.y,
                       P[2].x, P[2].y, value);
}

static inline void draw_line(gallery *g, part_kind part, lam_vector a, lam_vector b, double value)
{
    draw(g, part, (lam_vector[]){a, bezier_between(a, b, 0.5), b}, value);
}

static inline void draw_curved(gallery *g, const bezier_mesh *mesh, int t)
{
    for (int k = 3; k < 6; k++) {
        lam_vector P[3];
        const int edge = mesh->triangle[t].node[k];
        bezier_edge_points(mesh, edge, P);
        draw(g,
             edge == g->edge || (mesh->node[edge].curve >= 0 && g->figure == 3) ? CHANGED : CURVED,
             P, 0);
        draw_line(g, VERTEX, P[0], P[0], 0);
        draw_line(g, VERTEX, P[2], P[2], 0);
    }
}

/**
The control net has nine lines. A flip changes those along the edge, and those that cut off the two
corners across from it. With `star`, only the triangles at the edge's control point are drawn.
*/
static inline void draw_net(gallery *g, const bezier_mesh *mesh, int t, bool star)
{
    const int *node = mesh->triangle[t].node;
    lam_vector P[6];
    bezier_triangle_points(mesh, t, P);
    for (int k = 0; k < 3; k++) {
        const int next = (k + 1) % 3, last = (k + 2) % 3;
        const bool on = node[3 + k] == g->edge, across = node[3 + next] == g->edge;
        if (!star || !across)
            draw_line(g, on ? CHANGED : STRAIGHT, P[k], P[3 + k], 0);
        if (!star || node[3 + last] != g->edge)
            draw_line(g, on ? CHANGED : STRAIGHT, P[3 + k], P[next], 0);
        draw_line(g, across && g->figure == 4 ? CHANGED : STRAIGHT, P[3 + k], P[3 + last], 0);
        draw_line(g, CONTROL_POINT, P[3 + k], P[3 + k], 0);
        if (!star || !across)
            draw_line(g, VERTEX, P[k], P[k], 0);
    }
}

/** The next panel: the two triangles at the chosen edge, as `c`urved, `n`et or `s`tar. */
static inline void draw_pair(gallery *g, const bezier_mesh *mesh, char how)
{
    g->panel++;
    for (int side = 0; side < 2; side++)
        if (how == 'c')
            draw_curved(g, mesh, mesh->node[g->edge].corner[side] / 3);
        else
            draw_net(g, mesh, mesh->node[g->edge].corner[side] / 3, how == 's');
}

static inline void begin_figure(gallery *g, int figure)
{
    g->figure = figure;
    g->panel = 0;
    g->edge = -1;
}

static inline void record(gallery *g, double value)
{
    if (g->measuring)
        table_put(&g->run.table, value);
}

/**
## A mesh to work on

It is coarse, and has moved without repair. It carries a wave as its one field.
*/
static lam_vector swirl(lam_vector x, double time, void *data)
{
    const double a = LAM_PI * x.x, b = LAM_PI * x.y;
    (void)time, (void)data;
    return lam_xy(sin(a) * cos(b), -cos(a) * sin(b));
}

static lam_vector wave(lam_vector x, void *data)
{
    const gallery *g = data;
    return lam_xy(sin(g->wavenumber * x.x) * cos(0.7 * g->wavenumber * x.y), 0);
}

static lam_status make_mesh(gallery *g, bezier_mesh *mesh)
{
    const bezier_curve circle = bezier_ellipse(lam_xy(0.45, 0.5), 0.25, 0.25);
    bezier_options options = bezier_defaults(lam_xy(0, 0), lam_xy(1, 1), 0.4);
    options.curve_size = 0.25;
    options.turn = 0.8;
    bezier_mesh_free(mesh);
    LAM_TRY(bezier_mesh_create(1, &circle, &options, mesh));
    for (int step = 0; step < g->steps; step++) {
        const lam_status moved = bezier_advect(mesh, swirl, NULL, 0, 0.1);
        if (moved.code == LAM_BREAKDOWN)
            return LAM_FAIL(moved.code, "without repair the mesh bears only --steps %d: %.150s",
                            step, moved.message);
        LAM_TRY(moved);
    }
    mesh->fields = mesh->watched = 1;
    for (int i = 0; i < mesh->nodes; i++)
        mesh->node[i].field[0] = bezier_interpolate(mesh, i, wave, g).x;
    return lam_ok();
}

static double pair_evenness(const bezier_mesh *mesh, int edge)
{
    lam_vector P[6], Q[6];
    bezier_triangle_points(mesh, mesh->node[edge].corner[0] / 3, P);
    bezier_triangle_points(mesh, mesh->node[edge].corner[1] / 3, Q);
    return fmin(bezier_evenness(P), bezier_evenness(Q));
}

/** Of the edges that are not Delaunay, the one that will show best: long, between plump triangles. */
static int choose_edge(const bezier_mesh *mesh)
{
    double best = 0;
    int edge = -1;
    for (int i = 0; i < mesh->nodes; i++) {
        if (mesh->node[i].kind != BEZIER_EDGE || bezier_is_delaunay(mesh, i))
            continue;
        lam_vector P[6], Q[6];
        bezier_triangle_points(mesh, mesh->node[i].corner[0] / 3, P);
        bezier_triangle_points(mesh, mesh->node[i].corner[1] / 3, Q);
        const double score =
            pow(fmin(bezier_least_sine(P), bezier_least_sine(Q)), 2) * bezier_chord_length(mesh, i);
        if (score > best)
            best = score, edge = i;
    }
    return edge;
}

static lam_status commit(gallery *g, bool planned, const bezier_patch *patch)
{
    return planned ? bezier_commit(&g->after, patch)
                   : LAM_FAIL(LAM_BREAKDOWN,
                              "an operation was refused on this mesh; try other --steps");
}

/**
## Figures 1–3: the pieces

Figure 2 measures the largest jump in the spline's slope $dx/ds$ at a knot.
*/
static lam_vector bean(double t, void *data)
{
    const double a = 2 * LAM_PI * t, r = 1 + 0.22 * cos(2 * a) + 0.1 * sin(3 * a);
    (void)data;
    return lam_xy(r * cos(a), r * sin(a));
}

static lam_status show_spline(gallery *g)
{
    const bezier_curve curve = bezier_parametric(bean, NULL, true);
    bezier_options options = bezier_defaults(lam_xy(-2, -2), lam_xy(2, 2), 2);
    bezier_spline spline = {0};
    double jump = 0;
    options.turn = 1;
    LAM_TRY(bezier_spline_create(&curve, &options, &spline));
    begin_figure(g, 2);
    for (int k = 0; k < spline.arcs; k++) {
        const bezier_arc *a = &spline.arc[k], *b = &spline.arc[(k + 1) % spline.arcs];
        draw(g, CURVED, a->point, 0);
        draw_line(g, STRAIGHT, a->point[1], b->point[1], 0);
        draw_line(g, VERTEX, a->point[0], a->point[0], 0);
        draw_line(g, CONTROL_POINT, a->point[1], a->point[1], 0);
        jump =
            lam_worst(jump, lam_distance(lam_scale(1 / a->rest, bezier_arc_tangent(a->point, 1)),
                                         lam_scale(1 / b->rest, bezier_arc_tangent(b->point, 0))));
    }
    record(g, jump);
    bezier_spline_free(&spline);
    return lam_ok();
}

/**
Of random triangles whose four control triangles are all anticlockwise, the share that fold; and
among those that do, the greatest that a control net's least angle is, in degrees.
*/
static double folded_share(int trials, double *best_angle)
{
    const int net[4][3] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {3, 4, 5}};
    lam_random random = {1};
    double good_nets = 0, folded = 0;
    for (int trial = 0; trial < trials; trial++) {
        lam_vector P[6] = {{0, 0, 0}, {1, 0, 0}, {0.5, sqrt(0.75), 0}};
        bool good = true, folds = false;
        for (int k = 0; k < 3; k++) {
            P[3 + k] = bezier_between(P[k], P[(k + 1) % 3], 0.5);
            P[3 + k].x += lam_random_real(&random, -1, 1);
            P[3 + k].y += lam_random_real(&random, -1, 1);
        }
        for (int k = 0; k < 4; k++)
            good = good && predicate_orientation(P[net[k][0]], P[net[k][1]], P[net[k][2]]) > 0;
        double J[6], sine = 1;
        bezier_jacobian(P, J);
        for (int k = 0; k < 3 && good; k++) /* the Jacobian goes negative along a side */
            folds = folds || J[3 + k] < -sqrt(J[k] * J[(k + 1) % 3]);
        for (int k = 0; k < 4 && folds; k++)
            sine = fmin(
                sine, bezier_least_sine((lam_vector[]){P[net[k][0]], P[net[k][1]], P[net[k][2]]}));
        if (folds)
            *best_angle = lam_worst(*best_angle, asin(sine) * 180 / LAM_PI);
        good_nets += good;
        folded += folds;
    }
    return folded / good_nets;
}

/** How many straight edges it takes to stay as near a circle as the curved ones do, for each of those. */
static lam_status compare_with_polygon(gallery *g)
{
    const bezier_curve circle = bezier_ellipse(lam_xy(0, 0), 1, 1);
    const bezier_options options = bezier_defaults(lam_xy(-2, -2), lam_xy(2, 2), 2);
    bezier_spline spline = {0};
    double error = 0;
    LAM_TRY(bezier_spline_create(&circle, &options, &spline));
    for (int k = 0; k < 16 * spline.arcs; k++) {
        const lam_vector x = bezier_arc_point(spline.arc[k / 16].point, (k % 16) / 16.0);
        error = lam_worst(error, fabs(lam_length(x) - 1));
    }
    /* The best polygon of n sides strays by tan²(π/2n), to either side. */
    record(g, LAM_PI / (2 * atan(sqrt(error))) / spline.arcs);
    bezier_spline_free(&spline);
    return lam_ok();
}

static void show_meshes(gallery *g)
{
    const bezier_mesh *mesh = &g->before;
    int most_bent = 0;
    double best = 0;
    begin_figure(g, 3);
    for (int t = 0; t < mesh->triangles; t++) {
        lam_vector P[6];
        bezier_triangle_points(mesh, t, P);
        g->panel = 1;
        draw_curved(g, mesh, t);
        g->panel = 2;
        draw_net(g, mesh, t, false);
        g->panel = 3;
        for (int k = 0; k < 3; k++) {
            draw_line(g, STRAIGHT, P[k], P[(k + 1) % 3], 0);
            draw_line(g, VERTEX, P[k], P[k], 0);
        }
        double score = bezier_least_sine(P);
        for (int k = 0; k < 3; k++)
            score *= bezier_arc_turn((lam_vector[]){P[k], P[3 + k], P[(k + 1) % 3]});
        if (score > best)
            best = score, most_bent = t;
    }
    begin_figure(g, 1);
    draw_curved(g, mesh, most_bent);
    draw_net(g, mesh, most_bent, false);
    record(g, g->measuring ? folded_share(g->trials, &g->best_folded_angle) : 0);
}

/**
## Figure 6: what a change does to a field

Samples the field on a fine lattice over the two old triangles, and returns the root mean square of
its change.
*/
static double compare_fields(gallery *g, bool drawn)
{
    const int n = 160;
    const int *side = g->before.node[g->edge].corner;
    double square = 0, count = 0;
    for (int k = 0, t[2] = {0, 0}; k < n * n; k++) {
        const lam_vector x = lam_xy((k % n + 0.5) / n, (k / n + 0.5) / n);
        lam_vector alpha[2];
        if (!bezier_locate(&g->before, x, &t[0], &alpha[0]) ||
            (t[0] != side[0] / 3 && t[0] != side[1] / 3) ||
            !bezier_locate(&g->after, x, &t[1], &alpha[1]))
            continue;
        const double old = bezier_value(&g->before, t[0], alpha[0], 0),
                     now = bezier_value(&g->after, t[1], alpha[1], 0);
        for (g->panel = 1; g->panel <= 3 && drawn; g->panel++)
            draw_line(g, SAMPLE, x, x, g->panel == 1 ? old : g->panel == 2 ? now : now - old);
        square += (now - old) * (now - old);
        count++;
    }
    return sqrt(square / count);
}

/** The projection has one free coefficient. The squared error is a parabola in it. */
static lam_status show_projection(gallery *g)
{
    bezier_patch patch;
    g->figure = 6;
    g->panel = 0;
    draw_pair(g, &g->before, 'c');
    draw_pair(g, &g->after, 'c');
    draw_pair(g, &g->after, 'c');
    const double error = compare_fields(g, true);
    g->after.node[g->edge].field[0] += 1;
    const double above = pow(compare_fields(g, false), 2);
    g->after.node[g->edge].field[0] -= 2;
    const double below = pow(compare_fields(g, false), 2), here = error * error;
    record(g, error);
    record(g, sqrt(fmax(0, here - pow(above - below, 2) / (8 * (above + below - 2 * here)))));
    LAM_TRY(make_mesh(g, &g->after));
    LAM_TRY(commit(g, bezier_plan_split(&g->after, g->edge, 0.4, &patch), &patch));
    record(g, compare_fields(g, false));
    return lam_ok();
}

/**
## Figures 4 and 5, and the program

Both use one edge. For Figure 5 we first drag its control point towards one end.
*/
static void distort(bezier_mesh *mesh, int edge)
{
    lam_vector P[3];
    bezier_edge_points(mesh, edge, P);
    mesh->node[edge].position = bezier_between(bezier_between(P[0], P[2], 0.85), P[1], 0.4);
}

static double count_not_delaunay(const bezier_mesh *mesh)
{
    double count = 0;
    for (int i = 0; i < mesh->nodes; i++)
        count += mesh->node[i].kind == BEZIER_EDGE && !bezier_is_delaunay(mesh, i);
    return count;
}

static lam_status show_all(gallery *g)
{
    table_columns(&g->run.table,
                  g->measuring
                      ? "slope_jump folded_share flip_error least_flip_error split_error "
                        "evenness_before evenness_after not_delaunay_before not_delaunay_after "
                        "best_folded_angle straight_edges_per_curved"
                      : "figure panel part x0 y0 x1 y1 x2 y2 value");
    LAM_TRY(show_spline(g));
    LAM_TRY(make_mesh(g, &g->before));
    show_meshes(g);
    begin_figure(g, 4);
    bezier_patch patch;
    g->edge = choose_edge(&g->before);
    if (g->edge < 0)
        return LAM_FAIL(LAM_BREAKDOWN, "no edge needs a flip; raise --steps");
    LAM_TRY(make_mesh(g, &g->after));
    LAM_TRY(commit(g, bezier_plan_flip(&g->after, g->edge, &patch), &patch));
    for (int k = 0; k < 4; k++)
        draw_pair(g, k % 2 ? &g->after : &g->before, "ccnn"[k]);
    LAM_TRY(show_projection(g));
    g->figure = 5;
    g->panel = 0;
    LAM_TRY(make_mesh(g, &g->after));
    distort(&g->before, g->edge);
    distort(&g->after, g->edge);
    LAM_TRY(commit(g, bezier_plan_smoothing(&g->after, g->edge, &patch), &patch));
    for (int k = 0; k < 6; k++)
        draw_pair(g, k < 3 ? &g->before : &g->after, "cnssnc"[k]);
    record(g, pair_evenness(&g->before, g->edge));
    record(g, pair_evenness(&g->after, g->edge));
    record(g, count_not_delaunay(&g->before));
    LAM_TRY(bezier_adapt(&g->before, NULL));
    record(g, count_not_delaunay(&g->before));
    record(g, g->best_folded_angle);
    return compare_with_polygon(g);
}

int main(int argc, char **argv)
{
    gallery g = {0};
    option_spec options[] = {{"table", "things to draw, or numbers about them", "drawing",
                              .choice = &g.measuring, .choices = "drawing|measures"},
                             {"steps", "of the swirl that bends the mesh", "2", .integer = &g.steps,
                              .low = 1, .high = 20},
                             {"wavenumber", "of the carried field", "7", .real = &g.wavenumber,
                              .low = 0.01, .high = 100, .unit = "1/length"},
                             {"trials", "random triangles to test for folds", "500000",
                              .integer = &g.trials, .low = 1000, .high = 1e8},
                             {0}};
    g.run = experiment_begin("bezier_operations", "Shows the curved mesh and its local operations.",
                             options, argc, argv);
    experiment_keep_speaking(&g.run);
    const lam_status status = show_all(&g);
    bezier_mesh_free(&g.before);
    bezier_mesh_free(&g.after);
    return experiment_end(&g.run, status);
}

/**
## What to see

A flip changes the field only inside its two triangles, and not at all on their rim. A split changes
nothing, to rounding. A control net that is merely valid does not make a valid triangle: `folded_share` is
not 0. But only nets with a sliver fold, so one of good quality does.

## Try

1. Halve `--wavenumber` a few times. How fast does `flip_error` fall, and why?
2. How many `--steps` can the mesh bear without repair?
*/

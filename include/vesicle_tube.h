/**
# A vesicle as a level set

The geometry for `vesicle_levelset.h`, and a part of `cpgrid.h`. The membrane is the zero set of a
signed distance $\phi$, which lives on the nodes of the flow's grid and is even in $x$. Only the
*tube* of nodes near the membrane is kept up. For each of them we find the closest point, and the
curvatures there, which is all that CACP asks of a shape.

Vogl leaves this part to another paper of his, so the formulas here are ours.
*/
#ifndef LAMELLA_VESICLE_TUBE_H
#define LAMELLA_VESICLE_TUBE_H

#include "embedding.h"
#include "vesicle_curve.h"

/** Half-widths, in cells: of the tube, and of the smoothed delta function. */
#define VESICLE_TUBE_ 5.5
#define VESICLE_DELTA_ 2.0

/** A field on the grid has a row of `columns` nodes for each of `rows` heights. */
typedef struct {
    int columns, rows;
    double spacing;
    double *phi, *tension, *speed; /* on the grid; the last two are constant along normals */
    int *slot;                     /* for each node of the grid, its place in the tube or −1 */

    int count, *node;     /* the tube's nodes */
    shape_point *closest; /* for each of them */
    double *kappa, *h;    /* the principal curvatures at that point */

    int markers;
    vesicle_marker_ *outline; /* points of the zero set, from the lower pole to the upper */

    lam_shape shape;
    cpgrid_band band;
    int *band_slot;          /* for each node of the band, its place in the tube */
    sparse_matrix extension; /* takes a field on the band to the tube's closest points */
    lam_pool memory;
} vesicle_tube_;

static inline void vesicle_tube_free_(vesicle_tube_ *t)
{
    sparse_free(&t->extension);
    cpgrid_free(&t->band);
    lam_pool_free(&t->memory);
    LAM_CLEAR(t, 1);
}

static inline lam_status vesicle_tube_reserve_(int columns, int rows, double spacing,
                                               vesicle_tube_ *t)
{
    const int nodes = columns * rows;
    t->columns = columns, t->rows = rows, t->spacing = spacing;
    t->phi = LAM_ZEROS(&t->memory, double, 3 * nodes);
    t->slot = LAM_NEW(&t->memory, int, nodes);
    if (!t->phi || !t->slot)
        return lam_no_memory();
    t->tension = t->phi + nodes;
    t->speed = t->tension + nodes;
    return lam_ok();
}

/**
## Fields on the grid
*/
static inline lam_vector vesicle_node_position_(const vesicle_tube_ *t, int node)
{
    const int i = node % t->columns, j = node / t->columns;
    return lam_xy(i * t->spacing, j * t->spacing);
}

/** The index of node $(i, j)$, mirrored in the axis and held within the walls. */
static inline int vesicle_node_(const vesicle_tube_ *t, int i, int j)
{
    return lam_min(lam_max(j, 0), t->rows - 1) * t->columns + lam_min(abs(i), t->columns - 1);
}

/** Lagrange's cubics on the nodes −1 to 2, and their slopes, at $s$. */
static inline void vesicle_cubics_(double s, double w[4], double slope[4])
{
    const double a = s + 1, b = s - 1, c = s - 2, sixth = 1.0 / 6;
    w[0] = -s * b * c * sixth, slope[0] = -(s * b + s * c + b * c) * sixth;
    w[1] = a * b * c / 2, slope[1] = (a * b + a * c + b * c) / 2;
    w[2] = -a * s * c / 2, slope[2] = -(a * s + a * c + s * c) / 2;
    w[3] = a * s * b * sixth, slope[3] = (a * s + a * b + s * b) * sixth;
}

/** The bicubic interpolant of `field` at $p$. `gradient` may be `NULL`. */
static inline double vesicle_sample_(const vesicle_tube_ *t, const double *field, lam_vector p,
                                     lam_vector *gradient)
{
    const double x = p.x / t->spacing, y = p.y / t->spacing;
    const int i = (int)floor(x), j = (int)floor(y);
    double wx[4], wy[4], dx[4], dy[4], value = 0;
    lam_vector g = lam_xy(0, 0);
    vesicle_cubics_(x - i, wx, dx);
    vesicle_cubics_(y - j, wy, dy);
    for (int b = 0; b < 4; b++) {
        double row = 0, slope = 0;
        for (int a = 0; a < 4; a++) {
            const double f = field[vesicle_node_(t, i - 1 + a, j - 1 + b)];
            row += wx[a] * f, slope += dx[a] * f;
        }
        value += wy[b] * row, g.x += wy[b] * slope, g.y += dy[b] * row;
    }
    if (gradient)
        *gradient = lam_scale(1 / t->spacing, lam_xy(p.x == 0 ? 0 : g.x, g.y));
    return value;
}

/** The cosine delta function of $\phi$. */
static inline double vesicle_delta_(const vesicle_tube_ *t, double phi)
{
    const double width = VESICLE_DELTA_ * t->spacing;
    return fabs(phi) < width ? (1 + cos(LAM_PI * phi / width)) / (2 * width) : 0;
}

/** Its integral, which rises from 0 inside to 1 outside. */
static inline double vesicle_heaviside_(const vesicle_tube_ *t, double phi)
{
    const double s = phi / (VESICLE_DELTA_ * t->spacing);
    return fabs(s) < 1 ? (1 + s + sin(LAM_PI * s) / LAM_PI) / 2 : s > 0;
}

/**
## The outline

One step of Newton's method from $p$ towards the zero set, of a cell at most.
*/
static inline lam_vector vesicle_settle_(const vesicle_tube_ *t, lam_vector p, lam_vector *normal)
{
    lam_vector g;
    const double phi = vesicle_sample_(t, t->phi, p, &g), slope = lam_length(g);
    *normal = lam_direction(g);
    p = lam_step(p, fabs(phi) < slope * t->spacing ? -phi / slope : -copysign(t->spacing, phi),
                 *normal);
    return lam_xy(fabs(p.x), p.y);
}

static inline vesicle_marker_ vesicle_mark_(const vesicle_tube_ *t, lam_vector p)
{
    vesicle_marker_ m = LAM_ZERO;
    for (int step = 0; step < 3; step++)
        p = vesicle_settle_(t, p, &m.normal);
    m.point = p;
    return m;
}

/**
Walks along the zero set from pole to pole. The outline is found afresh from $\phi$ at every step.
It starts the search for closest points and serves for output, and carries nothing in time.
*/
static inline lam_status vesicle_trace_(vesicle_tube_ *t)
{
    const double stride = 0.75 * t->spacing;
    const int most = 8 * (t->columns + t->rows);
    int poles = 0;
    double pole[2] = {0, 0};
    for (int j = 0; j + 1 < t->rows; j++) {
        const double here = t->phi[vesicle_node_(t, 0, j)];
        const double next = t->phi[vesicle_node_(t, 0, j + 1)];
        if ((here < 0) != (next < 0))
            pole[poles++ > 0] = (j + here / (here - next)) * t->spacing;
    }
    if (poles != 2)
        return LAM_FAIL(LAM_INVALID, "the membrane touches itself on the axis");
    vesicle_marker_ *m = t->outline = LAM_NEW(&t->memory, vesicle_marker_, most);
    if (!m)
        return lam_no_memory();
    const vesicle_marker_ top = vesicle_mark_(t, lam_xy(0, pole[1]));
    m[0] = vesicle_mark_(t, lam_xy(0, pole[0]));
    for (int p = 1; p + 1 < most; p++) {
        const lam_vector tangent = lam_xy(-m[p - 1].normal.y, m[p - 1].normal.x);
        m[p] = vesicle_mark_(t, lam_step(m[p - 1].point, stride, tangent));
        if (tangent.x < 0 && lam_distance(m[p].point, top.point) < 1.5 * stride) {
            m[p + 1] = top;
            t->markers = p + 2;
            return lam_ok();
        }
    }
    return LAM_FAIL(LAM_INVALID, "the membrane touches itself, or is torn between the cells");
}

/** The radius of the narrowest neck, which is a local minimum of $x$; or 0. */
static inline double vesicle_outline_neck_(const vesicle_tube_ *t)
{
    double neck = 0;
    for (int p = 1; p + 1 < t->markers; p++) {
        const double before = t->outline[p - 1].point.x, x = t->outline[p].point.x;
        const double after = t->outline[p + 1].point.x;
        if (x < before && x <= after) {
            /* The vertex of the parabola through the three. */
            const double least = x - pow(after - before, 2) / (8 * (after - 2 * x + before));
            neck = neck > 0 ? fmin(neck, least) : least;
        }
    }
    return neck;
}

/** The point of the zero set that is the part `fraction` of the way along the outline. */
static inline lam_vector vesicle_outline_point_(const vesicle_tube_ *t, double fraction)
{
    const double place = fmax(0, fmin(fraction, 1)) * (t->markers - 1);
    const int p = lam_min((int)place, t->markers - 2);
    const lam_vector from = lam_scale(p + 1 - place, t->outline[p].point);
    return vesicle_mark_(t, lam_step(from, place - p, t->outline[p + 1].point)).point;
}

/**
## Closest points

Lists the tube, and notes the nearest marker of each node in `slot`.
*/
static inline lam_status vesicle_gather_tube_(vesicle_tube_ *t, lam_pool *scratch)
{
    const int nodes = t->columns * t->rows, reach = (int)VESICLE_TUBE_ + 1;
    double *least = LAM_NEW(scratch, double, nodes);
    if (!least)
        return lam_no_memory();
    for (int node = 0; node < nodes; node++)
        least[node] = VESICLE_TUBE_ * VESICLE_TUBE_, t->slot[node] = -1;
    for (int p = 0; p < t->markers; p++) {
        const lam_vector s = lam_scale(1 / t->spacing, t->outline[p].point);
        for (int j = lam_max((int)s.y - reach, 0); j <= lam_min((int)s.y + reach, t->rows - 1); j++)
            for (int i = lam_max((int)s.x - reach, 0);
                 i <= lam_min((int)s.x + reach, t->columns - 1); i++) {
                const int node = j * t->columns + i;
                const double square = (i - s.x) * (i - s.x) + (j - s.y) * (j - s.y);
                if (square < least[node]) {
                    t->count += t->slot[node] < 0;
                    least[node] = square, t->slot[node] = p;
                }
            }
    }
    t->node = LAM_ZEROS(&t->memory, int, t->count);
    t->closest = LAM_ZEROS(&t->memory, shape_point, t->count);
    t->kappa = LAM_ZEROS(&t->memory, double, 2 * t->count);
    if (!t->node || !t->closest || !t->kappa)
        return lam_no_memory();
    t->h = t->kappa + t->count;
    for (int node = 0, k = 0; node < nodes; node++)
        if (t->slot[node] >= 0)
            t->node[k++] = node;
    return lam_ok();
}

/**
Centred differences give the curvature $k$ of the level curve through a node. On the membrane it is
$\kappa = k/(1 - \phi k)$, and $h = n_x/(x - \phi n_x)$. Near a centre of curvature the differences
mean nothing, so both are cut off at the sharpest bend that the grid can hold.
*/
static inline void vesicle_node_curvatures_(const vesicle_tube_ *t, int node, double *kappa,
                                            double *h)
{
    const int i = node % t->columns, j = node / t->columns;
    const double sharpest = 0.6, least = 0.05;
    double f[3][3]; /* φ, in cells */
    for (int a = 0; a < 9; a++)
        f[a % 3][a / 3] = t->phi[vesicle_node_(t, i - 1 + a % 3, j - 1 + a / 3)] / t->spacing;
    const lam_vector g = lam_xy((f[2][1] - f[0][1]) / 2, (f[1][2] - f[1][0]) / 2);
    const lam_vector n = lam_direction(g);
    const double xx = f[2][1] - 2 * f[1][1] + f[0][1], yy = f[1][2] - 2 * f[1][1] + f[1][0];
    const double xy = (f[2][2] - f[2][0] - f[0][2] + f[0][0]) / 4, slope = lam_length(g) + 1e-9;
    const double k = (xx * n.y * n.y - 2 * xy * n.x * n.y + yy * n.x * n.x) / slope;
    const double along = k / lam_larger(1 - f[1][1] * k, least);
    const double around = i == 0 ? along : n.x / lam_larger(i - f[1][1] * n.x, least);
    *kappa = fmax(-sharpest, fmin(along, sharpest)) / t->spacing;
    *h = fmax(-sharpest, fmin(around, sharpest)) / t->spacing;
}

/** From a marker, slides along the zero set until the node $x$ is on the normal. */
static inline shape_point vesicle_descend_(const vesicle_tube_ *t, lam_vector x,
                                           const vesicle_marker_ *seed)
{
    shape_point p = LAM_ZERO;
    p.point = seed->point, p.normal = seed->normal;
    for (int step = 0; step < 3; step++) {
        const lam_vector away = lam_subtract(x, p.point), tangent = lam_xy(-p.normal.y, p.normal.x);
        /* Newton's step is the tangential offset over 1 + φκ. */
        const double stretch = lam_larger(1 + lam_dot(away, p.normal) * seed->kappa, 0.3);
        const double slide = lam_dot(away, tangent) / stretch, most = t->spacing / 2;
        p.point = vesicle_settle_(
            t, lam_step(p.point, fabs(slide) < most ? slide : copysign(most, slide), tangent),
            &p.normal);
    }
    return p;
}

static inline lam_status vesicle_project_tube_(vesicle_tube_ *t, lam_pool *scratch)
{
    const int nodes = t->columns * t->rows;
    const double least_stretch = 0.1; /* keeps CACP elliptic past a centre of curvature */
    double *kappa = LAM_ZEROS(scratch, double, 2 * nodes);
    if (!kappa)
        return lam_no_memory();
    double *h = kappa + nodes;
    for (int k = 0; k < t->count; k++)
        vesicle_node_curvatures_(t, t->node[k], kappa + t->node[k], h + t->node[k]);
    for (int p = 0; p < t->markers; p++)
        t->outline[p].kappa = vesicle_sample_(t, kappa, t->outline[p].point, NULL);
    for (int k = 0; k < t->count; k++) {
        const int node = t->node[k];
        const lam_vector x = vesicle_node_position_(t, node);
        shape_point p = vesicle_descend_(t, x, t->outline + t->slot[node]);
        p.distance = copysign(lam_distance(x, p.point), t->phi[node]);
        t->kappa[k] = vesicle_sample_(t, kappa, p.point, NULL);
        t->h[k] = vesicle_sample_(t, h, p.point, NULL);
        const bool beyond = 1 + p.distance * t->kappa[k] < least_stretch;
        p.curvature =
            lam_add_dyad(p.curvature, beyond ? (least_stretch - 1) / p.distance : t->kappa[k],
                         lam_xy(-p.normal.y, p.normal.x));
        t->closest[k] = p;
        t->slot[node] = k;
    }
    return lam_ok();
}

/**
## The band

The tube answers for the shape at its nodes. Between nodes the band's search asks only for a
distance to dismiss blocks by, and the least among the cell's corners errs on the safe side.
*/
static inline lam_status vesicle_tube_project_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    const vesicle_tube_ *t = (const vesicle_tube_ *)shape->data;
    const int i = (int)lround(2 * x.x / t->spacing), j = (int)lround(2 * x.y / t->spacing);
    p->point = x;
    p->distance = VESICLE_TUBE_ * t->spacing;
    for (int corner = 0; corner < (i % 2 || j % 2 ? 4 : 1); corner++) {
        const int k = t->slot[vesicle_node_(t, (i + corner % 2) / 2, (j + corner / 2) / 2)];
        if (k >= 0 && fabs(t->closest[k].distance) < fabs(p->distance))
            *p = t->closest[k];
    }
    return lam_ok();
}

/** Finds the closest points and the band, once the outline is traced. `t` must not move after. */
static inline lam_status vesicle_survey_(vesicle_tube_ *t, lam_pool *scratch)
{
    LAM_TRY(vesicle_gather_tube_(t, scratch));
    LAM_TRY(vesicle_project_tube_(t, scratch));
    t->shape.dimension = 2;
    t->shape.project = vesicle_tube_project_;
    t->shape.data = t;
    cpgrid_options options = cpgrid_defaults(0, t->spacing, 1);
    options.form = CPGRID_AXISYMMETRIC;
    options.cells[0] = t->columns - 1, options.cells[1] = t->rows - 1;
    LAM_TRY(cpgrid_create(&t->shape, &options, &t->band));
    t->band_slot = LAM_NEW(&t->memory, int, t->band.nodes);
    if (!t->band_slot)
        return lam_no_memory();
    for (int node = 0; node < t->band.nodes; node++) {
        const int i = cpgrid_index(&t->band, node, 0), j = cpgrid_index(&t->band, node, 1);
        t->band_slot[node] = t->slot[vesicle_node_(t, i, j)];
        if (t->band_slot[node] < 0)
            return LAM_FAIL(LAM_INVALID, "the level set is torn");
    }
    return cpgrid_interpolation_(&t->band, options.degree, t->count, &t->closest->point,
                                 sizeof *t->closest, NULL, &t->extension);
}

/**
## Integrals

As in the paper, the area is $\int \delta(\phi)\,|\nabla\phi|\,dV$, and the volume is that of the
smoothed step. The trapezoidal rule's end correction gives the axis a weight of $x = h/12$.
*/
static inline vesicle_totals_ vesicle_tube_totals_(const vesicle_tube_ *t)
{
    const double h = t->spacing;
    vesicle_totals_ sum = LAM_ZERO;
    for (int j = 0; j < t->rows; j++)
        for (int i = 0; i < t->columns; i++) {
            const double phi = t->phi[j * t->columns + i];
            const double ring = 2 * LAM_PI * (i > 0 ? i : 1.0 / 12) * h * h * h;
            const int k = t->slot[j * t->columns + i];
            sum.volume += ring * (k < 0 ? phi < 0 : 1 - vesicle_heaviside_(t, phi));
            if (k < 0 || fabs(phi) >= VESICLE_DELTA_ * h)
                continue;
            const lam_vector rise =
                lam_xy(t->phi[vesicle_node_(t, i + 1, j)] - t->phi[vesicle_node_(t, i - 1, j)],
                       t->phi[vesicle_node_(t, i, j + 1)] - t->phi[vesicle_node_(t, i, j - 1)]);
            const double area = ring * vesicle_delta_(t, phi) * lam_length(rise) / (2 * h);
            const double total = t->kappa[k] + t->h[k];
            sum.area += area;
            sum.energy += total * total * area / (16 * LAM_PI);
            sum.curvature = fmax(sum.curvature, fmax(fabs(t->kappa[k]), fabs(t->h[k])));
        }
    return sum;
}

#endif

/**
# One step of a level-set vesicle

Vogl's section 4.1, and a part of `cpgrid.h`; `vesicle.h` has an example. As in the paper, $\phi$,
the curvatures and the tension live on the nodes of one grid, and the stream function in its cells.
The membrane acts on the fluid through $\delta(\phi) f$, and CACP's embedding (7) gives every surface
derivative in $f$. A step has four stages.

1. **Forces.** Bending and the last step's tension push the fluid, which gives a trial flow $u^*$.
2. **Tension.** Its change solves $H^2\gamma - \Delta_s\gamma = m$ by CACP. The source $m$ holds
   $\nabla_s\cdot u^*$ and the pressure's answer to $\gamma$, so GMRES finds the two together.
3. **Motion.** $\phi \leftarrow \phi - \Delta t\,(u\cdot n)(\mathrm{cp})$, which keeps a distance
   nearly a distance.
4. **Reinitialisation.** Every 200 steps, as in the paper, $\phi$ becomes the distance again.

Nothing is rescaled, and neither area nor volume is fed back. The delta function, the motion, the
reinitialisation and the interpolation of the flow are ours, since the paper leaves them to a
reference. So are the means to take longer steps: implicit viscosity, and a filter on the force.
*/
#ifndef LAMELLA_VESICLE_LEVELSET_H
#define LAMELLA_VESICLE_LEVELSET_H

#include "vesicle_step.h"

/** A step is worked out aside, so that it can be refused. */
typedef struct {
    const vesicle_tube_ *tube;
    const vesicle_fluid_ *fluid;
    double dt, fastest;
    double mobility;            /* m₀: the speed at which a flat membrane follows a unit force */
    int low, layers, width;     /* the cells that the tube covers */
    double *g, *induced, *cell; /* two flows by their waves, and a field in the cells */
    double *normal, *gamma;     /* on the tube: the normal force, and the tension or its change */
    double *field[3];           /* on the band */
    double *rise, *delta;       /* for the two edges from each node of the tube */
    sparse_matrix speed, dilation; /* take g in the cells to u·n and ∇ₛ·u at the closest points */
    sparse_matrix laplacian, matrix;
    frontal_lu lu;
} vesicle_advance_;

static inline void vesicle_advance_free_(vesicle_advance_ *a)
{
    frontal_free(&a->lu);
    sparse_free(&a->matrix);
    sparse_free(&a->laplacian);
    sparse_free(&a->dilation);
    sparse_free(&a->speed);
}

/**
## From the membrane to the fluid

Along the edge between two nodes, the force $N\delta\,n + \delta\,(1 + \phi\kappa)\nabla\gamma$ adds
up to $N$ times the rise of the smoothed step, and $\delta\,(1 + \phi\kappa)$ times that of $\gamma$.
So a uniform $N$ is exactly a pressure. These are the two factors.
*/
static inline void vesicle_weigh_edges_(vesicle_advance_ *a)
{
    const vesicle_tube_ *t = a->tube;
    for (int edge = 0; edge < 2 * t->count; edge++) {
        const int k = edge / 2, i = t->node[k] % t->columns, j = t->node[k] / t->columns;
        const int other = vesicle_node_(t, i + 1 - edge % 2, j + edge % 2), l = t->slot[other];
        if (l < 0 || l == k)
            continue;
        const double here = t->phi[t->node[k]], there = t->phi[other];
        const double stretch = (cpgrid_stretch_(t->closest + k) + cpgrid_stretch_(t->closest + l));
        a->rise[edge] = vesicle_heaviside_(t, there) - vesicle_heaviside_(t, here);
        a->delta[edge] = vesicle_delta_(t, (here + there) / 2) * stretch / 2;
    }
}

/**
Sets `induced` to the flow that `normal` and `gamma` cause in one step. The flux across an edge is
$2\pi$ times the difference of $x^2 g$ in its two cells, so a cell's source is the circulation of the
force round it: the curl of equations (10) and (11). The pressure is what the curl leaves out.
*/
static inline void vesicle_push_(vesicle_advance_ *a)
{
    const vesicle_tube_ *t = a->tube;
    const vesicle_fluid_ *f = a->fluid;
    const double ring = 2 * LAM_PI * f->spacing * f->spacing;
    double *window = VESICLE_ROW_(a->cell, a->low, f->cells);
    LAM_CLEAR(window, a->layers * f->cells);
    for (int edge = 0; edge < 2 * t->count; edge++) {
        if (a->rise[edge] == 0 && a->delta[edge] == 0)
            continue;
        const int k = edge / 2, i = t->node[k] % t->columns, j = t->node[k] / t->columns;
        const int l = t->slot[t->node[k] + (edge % 2 ? t->columns : 1)];
        const double push = ring * (a->rise[edge] * (a->normal[k] + a->normal[l]) / 2 +
                                    a->delta[edge] * (a->gamma[l] - a->gamma[k]));
        double *cell = VESICLE_ROW_(a->cell, j, f->cells) + i;
        cell[0] += (edge % 2 ? 1 : -1) * (i + 0.5) * (i + 0.5) * push;
        if (edge % 2 == 0)
            cell[-f->cells] += (i + 0.5) * (i + 0.5) * push;
        else if (i > 0)
            cell[-1] -= (i - 0.5) * (i - 0.5) * push;
    }
    /* The sine transform of the source, and then A⁻¹. */
    LAM_CLEAR(a->induced, f->waves * f->cells);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, f->waves, a->width, a->layers, 1,
                f->sine + a->low, f->layers, window, f->cells, 0, a->induced, f->cells);
    vesicle_fluid_solve_(f, a->induced);
}

/**
## From the fluid to the membrane

The cubic B-splines on the cells −1 to 2, and their first two derivatives.
*/
static inline void vesicle_splines_(double t, double h, double w[3][4])
{
    for (int side = 0; side < 2; side++) {
        const double s = side ? 1 - t : t, r = 1 - s, sign = side ? -1 : 1;
        const int outer = 3 * side, inner = 1 + side;
        w[0][outer] = r * r * r / 6, w[0][inner] = 2.0 / 3 - s * s * (1 - s / 2);
        w[1][outer] = -sign * r * r / (2 * h), w[1][inner] = sign * s * (1.5 * s - 2) / h;
        w[2][outer] = r / (h * h), w[2][inner] = (3 * s - 2) / (h * h);
    }
}

/**
With $g$ a spline, the velocity $(-x g_y,\; 2g + x g_x)$ has no divergence anywhere. So condition (8)
is $\nabla_s\cdot u = -n\cdot\nabla u\cdot n = 0$.
*/
static inline lam_status vesicle_probe_tube_(vesicle_advance_ *a)
{
    const vesicle_tube_ *t = a->tube;
    const int cells = a->fluid->cells;
    LAM_TRY(sparse_create(t->count, cells * a->fluid->layers, 16 * (size_t)t->count, &a->speed));
    LAM_TRY(sparse_create(t->count, a->speed.columns, 16 * (size_t)t->count, &a->dilation));
    for (int k = 0, e = 0; k < t->count; k++) {
        const lam_vector p = t->closest[k].point, n = t->closest[k].normal;
        const double s = p.x / t->spacing - 0.5, r = p.y / t->spacing - 0.5;
        double wx[3][4], wy[3][4];
        vesicle_splines_(s - floor(s), t->spacing, wx);
        vesicle_splines_(r - floor(r), t->spacing, wy);
        for (int c = 0; c < 16; c++, e++) {
            const int u = c % 4, v = c / 4, i = (int)floor(s) - 1 + u, j = (int)floor(r) - 1 + v;
            const double g_y = wx[0][u] * wy[1][v], g_xy = wx[1][u] * wy[1][v];
            const double shear =
                (3 * wx[1][u] + p.x * wx[2][u]) * wy[0][v] - p.x * wx[0][u] * wy[2][v];
            a->speed.column[e] = a->dilation.column[e] = j * cells + (i < 0 ? -1 - i : i);
            a->speed.value[e] = n.y * (2 * wx[0][u] + p.x * wx[1][u]) * wy[0][v] - n.x * p.x * g_y;
            a->dilation.value[e] = n.x * n.x * (g_y + p.x * g_xy) - n.x * n.y * shear -
                                   n.y * n.y * (2 * g_y + p.x * g_xy);
        }
        a->speed.start[k + 1] = a->dilation.start[k + 1] = e;
    }
    return lam_ok();
}

/** Sums the waves of `g` in the tube's cells. */
static inline void vesicle_sum_waves_(vesicle_advance_ *a, const double *g)
{
    const vesicle_fluid_ *f = a->fluid;
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, a->layers, a->width, f->waves, 1,
                f->sine + a->low, f->layers, g, f->cells, 0,
                VESICLE_ROW_(a->cell, a->low, f->cells), f->cells);
}

/** $\nabla_s\cdot u/m_0$ for the flow `g`, as a right side on the band. */
static inline void vesicle_dilation_(vesicle_advance_ *a, const double *g, double *m)
{
    const vesicle_tube_ *t = a->tube;
    vesicle_sum_waves_(a, g);
    for (int node = 0; node < t->band.nodes; node++)
        m[node] = t->band.edge[node]
                      ? 0
                      : sparse_row_product(&a->dilation, t->band_slot[node], a->cell) / a->mobility;
}

/**
## Forces

Factors CACP's matrix of $c - \Delta_s$. All of them in a step share one analysis.
*/
static inline lam_status vesicle_factor_band_(vesicle_advance_ *a, const double *c)
{
    const cpgrid_band *band = &a->tube->band;
    if (!a->matrix.rows) {
        LAM_TRY(sparse_copy(&a->laplacian, &a->matrix));
        LAM_TRY(frontal_analyse(&a->matrix, NULL, &a->lu));
    }
    for (int node = 0; node < band->nodes; node++) {
        const int at = sparse_find(&a->matrix, node, node);
        a->matrix.value[at] = a->laplacian.value[at] + (band->edge[node] ? 0 : c[node]);
    }
    return frontal_factor(&a->lu, &a->matrix);
}

/**
$m_0$ is the paper's $\delta(0)\,\Delta t/\mathrm{Re}$ in a short step. In a long one viscosity
spreads the force over a wider layer, and at most over the vesicle.
*/
static inline double vesicle_layer_mobility_(const vesicle_state *flow, double dt)
{
    const double inertia = flow->options.reynolds / dt, k = 2 / vesicle_size_(flow);
    return 1 / (inertia * VESICLE_DELTA_ * flow->fluid_.spacing + 2 * sqrt(k * k + inertia));
}

/**
A wave $k$ of the membrane is stable in an explicit step while $\Delta t\,m\,\mathrm{Be}\,k^4 < 2$,
where the mobility $m$ is less than $m_0$. With the filter below, that asks for
$b^2 = \frac32 \Delta t\,\mathrm{Be}\,m_0$. The *excess* is this, less what the grid's shortest wave
can bear without a filter. It vanishes at the paper's step for Figure 5.
*/
static inline double vesicle_excess_(const vesicle_state *flow, double dt)
{
    const double bearable = 0.16 * pow(flow->fluid_.spacing, 4);
    return 1.5 * dt * flow->options.bending * vesicle_layer_mobility_(flow, dt) - bearable;
}

/**
Where $\mathrm{Re}\,\mathrm{Be}$ over the radius is large, viscosity hardly damps the grid's shortest waves, and
they grow however short the step. So $b^2$ then has this floor. The paper's runs stay
below 4.5, and have none.
*/
static inline double vesicle_least_excess_(const vesicle_state *flow)
{
    const double h = flow->fluid_.spacing, damped = 4.5, widest = 4;
    const double ringing = flow->options.reynolds * flow->options.bending / vesicle_size_(flow);
    return fmin(widest, 2 * widest * fmax(0, ringing / damped - 1)) * pow(h, 4);
}

/**
Filters the force in `field[0]` by $3G^2 - 2G^3$, where $G = (1 - b\Delta_s)^{-1}$ and $b^2$ is the
excess. That is $1 - 3b^2k^4$ for long waves and $3/b^2k^4$ for short ones, which then relax in about
a step, as they would in an implicit one. At rest the force is uniform, and passes unchanged.
*/
static inline lam_status vesicle_filter_(vesicle_advance_ *a, double b)
{
    const cpgrid_band *band = &a->tube->band;
    double *force = a->field[0], *side = a->field[1], *last = a->field[2];
    for (int node = 0; node < band->nodes; node++)
        side[node] = 1 / b;
    LAM_TRY(vesicle_factor_band_(a, side));
    for (int power = 1; power <= 3; power++) {
        for (int node = 0; node < band->nodes; node++)
            side[node] = band->edge[node] ? 0 : force[node] / b;
        LAM_TRY(frontal_apply(&a->lu, side, power < 3 ? force : last));
    }
    for (int node = 0; node < band->nodes; node++)
        force[node] = 3 * force[node] - 2 * last[node];
    return lam_ok();
}

/** The last tension, and $N = \mathrm{Be}\,(\Delta_s H - 2KH + \frac12 H^3) - H\gamma$. */
static inline lam_status vesicle_load_tube_(const vesicle_state *flow, vesicle_advance_ *a)
{
    const vesicle_tube_ *t = a->tube;
    double *force = a->field[0], *total = a->field[1];
    for (int k = 0; k < t->count; k++)
        a->gamma[k] = vesicle_sample_(t, t->tension, t->closest[k].point, NULL);
    for (int node = 0; node < t->band.nodes; node++)
        total[node] = t->kappa[t->band_slot[node]] + t->h[t->band_slot[node]];
    /* H must meet CACP's side condition, or the edge would feed a force into the band. */
    for (int node = 0; node < t->band.nodes; node++)
        if (t->band.edge[node])
            total[node] = sparse_row_product(&t->extension, t->band_slot[node], total);
    LAM_TRY(cpgrid_matrix(&t->band, NULL, &a->laplacian));
    sparse_multiply(&a->laplacian, total, force); /* −Δₛ H, but at the edge, which is not read */
    for (int node = 0; node < t->band.nodes; node++) {
        const int k = t->band_slot[node];
        /* ½H³ − 2KH = ½H (κ − h)². */
        const double skew = t->kappa[k] - t->h[k];
        force[node] = flow->options.bending * (total[node] * skew * skew / 2 - force[node]) -
                      total[node] * a->gamma[k];
    }
    const double excess = fmax(vesicle_excess_(flow, a->dt), vesicle_least_excess_(flow));
    if (excess > 0)
        LAM_TRY(vesicle_filter_(a, sqrt(excess)));
    sparse_multiply(&t->extension, force, a->normal);
    return lam_ok();
}

/**
## The tension

Solves $H^2\gamma - \Delta_s\gamma = m$ on the band, and finds the flow that this $\gamma$ induces.
*/
static inline lam_status vesicle_pull_(vesicle_advance_ *a, const double *m)
{
    const vesicle_tube_ *t = a->tube;
    LAM_TRY(frontal_apply(&a->lu, m, a->field[2]));
    sparse_multiply(&t->extension, a->field[2], a->gamma);
    for (int k = 0; k < t->count; k++)
        a->normal[k] = -(t->kappa[k] + t->h[k]) * a->gamma[k];
    vesicle_push_(a);
    return lam_ok();
}

/**
The stretching that a source $m$ undoes, over $m_0$. Without the pressure and viscosity it would be
$m$ itself. A little of $m$ is added for the waves that the flow cannot see, and for a sphere, whose
tension is free. It acts on the change of the tension, so it does not build up over the steps.
*/
static inline lam_status vesicle_undo_(void *data, const double *m, double *undone)
{
    const double slack = 0.1;
    vesicle_advance_ *a = (vesicle_advance_ *)data;
    LAM_TRY(vesicle_pull_(a, m));
    vesicle_dilation_(a, a->induced, undone);
    for (int node = 0; node < a->tube->band.nodes; node++)
        undone[node] = slack * m[node] - undone[node];
    return lam_ok();
}

/** Finds the tension's change, in `gamma`, and adds its flow to `g`. */
static inline lam_status vesicle_tighten_(vesicle_advance_ *a)
{
    const vesicle_tube_ *t = a->tube;
    double *side = a->field[0], *m = a->field[1];
    for (int node = 0; node < t->band.nodes; node++)
        side[node] = pow(t->kappa[t->band_slot[node]] + t->h[t->band_slot[node]], 2);
    LAM_TRY(vesicle_factor_band_(a, side));
    vesicle_dilation_(a, a->g, side);
    LAM_CLEAR(m, t->band.nodes);
    const krylov_operator undo = krylov_callback(t->band.nodes, vesicle_undo_, a);
    krylov_options options = krylov_defaults(KRYLOV_GMRES);
    options.tolerance = 0.02; /* what is left stretches for one step, and the next takes it up */
    options.max_iterations = options.restart = 40;
    const lam_status status = krylov_solve(&undo, NULL, side, m, &options, NULL);
    if (status.code)
        return status.code == LAM_NO_MEMORY
                   ? status
                   : LAM_FAIL(LAM_BREAKDOWN, "a step of %g is unstable: no tension holds", a->dt);
    LAM_TRY(vesicle_pull_(a, m));
    /* g ← g + the induced flow. */
    cblas_daxpy(a->fluid->waves * a->fluid->cells, 1, a->induced, 1, a->g, 1);
    return lam_ok();
}

/**
## The step
*/
static inline lam_status vesicle_begin_advance_(const vesicle_state *flow, vesicle_advance_ *a,
                                                lam_pool *scratch)
{
    const vesicle_tube_ *t = a->tube = flow->tube_;
    const vesicle_fluid_ *f = a->fluid = &flow->fluid_;
    const int size = f->layers * f->cells;
    a->g = LAM_ZEROS(scratch, double, 3 * size + 6 * t->count + 3 * t->band.nodes);
    if (!a->g)
        return lam_no_memory();
    a->induced = a->g + size, a->cell = a->induced + size;
    a->normal = a->cell + size, a->gamma = a->normal + t->count;
    a->rise = a->gamma + t->count, a->delta = VESICLE_ROW_(a->rise, 2, t->count);
    for (int k = 0; k < 3; k++)
        a->field[k] = VESICLE_ROW_(VESICLE_ROW_(a->delta, 2, t->count), k, t->band.nodes);
    a->mobility = vesicle_layer_mobility_(flow, a->dt);
    a->low = t->node[0] / t->columns;
    a->layers = t->node[t->count - 1] / t->columns - a->low;
    for (int k = 0; k < t->count; k++)
        a->width = lam_max(a->width, t->node[k] % t->columns);
    vesicle_weigh_edges_(a);
    return vesicle_probe_tube_(a);
}

/**
An explicit step along the membrane makes ripples of $\phi$ grow, by about half the square of the
Courant number, and the flow cannot see the shortest to smooth them. So the step takes off a like part
of the fourth differences of $\phi$. Those of a kink, as at a centre of curvature, are cut off.
*/
static inline double vesicle_ripple_(const vesicle_tube_ *t, int node, double courant)
{
    static const double weight[5] = {1, -4, 6, -4, 1};
    const int i = node % t->columns, j = node / t->columns;
    const double most = 0.1 * t->spacing, stable = 1.0 / 32;
    if (fabs(t->phi[node]) > (VESICLE_TUBE_ - 2.3) * t->spacing)
        return 0; /* the differences would leave the tube */
    double sum = 0;
    for (int k = -2; k <= 2; k++)
        sum += weight[k + 2] *
               (t->phi[vesicle_node_(t, i + k, j)] + t->phi[vesicle_node_(t, i, j + k)]);
    return fmin(courant * courant / 2, stable) * fmax(-most, fmin(sum, most));
}

/**
Works out one step, into `a->g` and the fields of `next`. Its `error` is how far the membrane ends
from where its last velocity pointed, in radii.
*/
static inline lam_status vesicle_advance_level_(vesicle_state *flow, vesicle_advance_ *a,
                                                vesicle_tube_ *next, double *error,
                                                lam_pool *scratch)
{
    const int reinitialise_every = 200;
    const double unread = 3.5; /* cells: beyond this, φ hardly enters the curvature */
    const vesicle_tube_ *t = flow->tube_;
    vesicle_fluid_ *f = &flow->fluid_;
    const double inertia = flow->options.reynolds / a->dt;
    LAM_TRY(vesicle_begin_advance_(flow, a, scratch));
    LAM_TRY(vesicle_tube_reserve_(t->columns, t->rows, t->spacing, next));

    /* The trial flow: A g = (Re/Δt) K g + advection + the force. */
    LAM_TRY(vesicle_advect_(f, flow->g_, flow->options.reynolds, a->g, &a->fastest, scratch));
    for (int n = 0; n < f->waves; n++)
        for (int i = 0; i < f->cells; i++)
            a->g[n * f->cells + i] += inertia * vesicle_curl_(f, flow->g_, n, i);
    vesicle_factor_(f, inertia);
    vesicle_fluid_solve_(f, a->g);
    LAM_TRY(vesicle_load_tube_(flow, a));
    vesicle_push_(a);
    cblas_daxpy(f->waves * f->cells, 1, a->induced, 1, a->g, 1);

    for (int k = 0; k < t->count; k++)
        next->tension[t->node[k]] = a->gamma[k];
    if (flow->options.method != VESICLE_NO_TENSION)
        LAM_TRY(vesicle_tighten_(a));

    vesicle_sum_waves_(a, a->g);
    LAM_COPY(next->phi, t->phi, t->columns * t->rows);
    for (int k = 0; k < t->count; k++) {
        const int node = t->node[k];
        const shape_point *p = t->closest + k;
        const double speed = sparse_row_product(&a->speed, k, a->cell);
        if (!(a->dt * fabs(speed) < t->spacing))
            return LAM_FAIL(LAM_BREAKDOWN, "a step of %g is unstable: it crosses a cell", a->dt);
        const bool reset =
            (flow->steps + 1) % reinitialise_every == 0 || fabs(p->distance) > unread * t->spacing;
        next->phi[node] = (reset ? p->distance : t->phi[node]) - a->dt * speed -
                          vesicle_ripple_(t, node, a->dt * a->fastest / t->spacing);
        next->speed[node] = speed;
        next->tension[node] += a->gamma[k];
        const double change = speed - vesicle_sample_(t, t->speed, p->point, NULL);
        *error = fmax(*error, a->dt * fabs(change) / vesicle_size_(flow));
    }
    return lam_ok();
}

/**
## A new level set

The band must stay off the walls, and two sheets must keep their delta functions' cores apart.
Shorter steps cure neither, so the code is not `LAM_BREAKDOWN`.
*/
static inline lam_status vesicle_admit_(const vesicle_options *o, vesicle_tube_ *t,
                                        lam_pool *scratch)
{
    const double wall = 4 * t->spacing, apart = VESICLE_DELTA_ * t->spacing;
    LAM_TRY(vesicle_trace_(t));
    for (int p = 0; p < t->markers; p++) {
        const lam_vector r = t->outline[p].point;
        if (r.x > o->radius - wall || r.y < wall || r.y > o->height - wall)
            return LAM_FAIL(LAM_INVALID,
                            "the membrane touches a wall near (%.3g, %.3g), to within 4 cells", r.x,
                            r.y);
    }
    const double neck = vesicle_outline_neck_(t);
    if (vesicle_clearance_(t->markers, t->outline) < apart || (neck > 0 && neck < apart))
        return LAM_FAIL(LAM_INVALID, "the membrane touches itself, to within 2 cells");
    return vesicle_survey_(t, scratch);
}

/** The first $\phi$: the distance to the tracked meridian, where a marker of it is near. */
static inline lam_status vesicle_embed_(const vesicle_state *flow, const lam_shape *meridian,
                                        vesicle_tube_ *t, lam_pool *scratch)
{
    const vesicle_fluid_ *f = &flow->fluid_;
    const double remote = (VESICLE_TUBE_ + 1) * f->spacing;
    LAM_TRY(vesicle_tube_reserve_(f->cells + 1, f->layers + 1, f->spacing, t));
    for (int i = 0; i < t->columns; i++) {
        /* Up each column. Distance changes no faster than height, so remote nodes can be skipped. */
        shape_point p = LAM_ZERO;
        for (int j = 0; j < t->rows; j++) {
            const int node = j * t->columns + i;
            if (fabs(p.distance) > remote + f->spacing)
                p.distance -= copysign(f->spacing, p.distance);
            else
                LAM_TRY(shape_closest(meridian, vesicle_node_position_(t, node), &p));
            t->phi[node] = fmax(-remote, fmin(p.distance, remote));
        }
    }
    return vesicle_admit_(&flow->options, t, scratch);
}

#endif

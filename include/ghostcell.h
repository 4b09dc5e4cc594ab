/**
# Closing the grid with ghost values

The five-point Laplacian at a boundary node needs a value at a ghost, outside the domain. A
*closure* supplies it, as a combination of unknowns and boundary data. Part of `ibm.h`.

Mirror a point $P$ in the boundary, and the boundary condition relates the two values, equation
(11) of Chiang, Li and Wakatsuki:

$$c(P') = \eta\,c(P) + \gamma, \qquad
(\eta, \gamma) = (1, -2\phi\,\partial_n c) \text{ or } (-1, 2c),$$

for Neumann or Dirichlet data at the intercept, with $\phi$ the signed distance of $P$. So a ghost's
value follows from that at its image, which is inside the domain and is found by a fit.

| Closure | The fit at the image uses |
|---|---|
| staircase | no fit: the boundary is taken to follow the grid |
| MLS | the nodes nearby |
| CMLS | those, and the ghost's own mirror condition as a penalty |
| ECMLS | those, and the image of every node, with its intercept if the data is Dirichlet |

The grid must resolve the domain. A fit does not see walls, so a hole narrower than its radius,
about four cells, mixes the values on its two sides.
*/
#ifndef LAMELLA_GHOSTCELL_H
#define LAMELLA_GHOSTCELL_H

#include "csr.h"
#include "cutgrid.h"
#include "lattice.h"
#include "mls.h"

/** A fit may reach this many cells along an axis. */
#define IBM_MAX_REACH 64

typedef enum {
    IBM_STAIRCASE,
    IBM_MLS,
    IBM_CMLS,
    IBM_ECMLS
} ibm_method;

typedef enum {
    IBM_NEUMANN,  /* the data is the outward normal derivative */
    IBM_DIRICHLET /* the data is the value */
} ibm_condition;

typedef struct {
    ibm_method method;
    mls_basis basis;
    mls_weight weight;
    double beta;          /* the fit's radius, in diagonals of a cell */
    double power, cutoff; /* the power weight's exponent, and its radius in place of beta */
    double kappa;         /* the penalty */
    bool local_beta;      /* take beta from the boundary's curvature, by ibm_optimal_beta */
    bool lenient;         /* count rank-deficient fits, where they would be an error */
    ibm_condition condition;
    ibm_condition (*condition_at)(const shape_point *p, void *data); /* if the kind varies */
    void *data;
} ibm_options;

/** ECMLS with the incomplete quartic and the spline weight, for one kind of data all round. */
static inline ibm_options ibm_defaults(ibm_condition condition)
{
    ibm_options o = LAM_ZERO;
    o.method = IBM_ECMLS;
    o.basis = MLS_INCOMPLETE_QUARTIC;
    o.weight = MLS_SPLINE;
    o.beta = 2.75;  /* the paper's best, for a disk 100 cells across */
    o.power = -3.5; /* its best for 400 cells */
    o.cutoff = 5;   /* the paper gives none; this one reproduces its best powers */
    o.kappa = 100;  /* CMLS loses accuracy below about 10 */
    o.condition = condition;
    return o;
}

/**
The best $\beta$ for a radius of curvature in cells, by equation (48). The radius is held to the
range of the paper's data, 25 to 200.
*/
static inline double ibm_optimal_beta(double radius)
{
    return 3.2107 * log10(fmin(lam_larger(25, radius), 200)) - 2.7501;
}

/** A place where the closure reads boundary data. */
typedef struct {
    shape_point intercept;
    ibm_condition condition;
} ibm_site;

/** With unknowns $u$ and data $g$, one for each site, the links' ghost values are $Cu + Bg$. */
typedef struct {
    sparse_matrix from_nodes, from_data; /* C and B: a row for each link */
    int sites;
    ibm_site *site;
    int deficient; /* fits that had to leave out terms of the basis */
    int starved;   /* those of them that had fewer points than terms */
    lam_pool memory_;
} ibm_closure;

/** Frees a closure, and zeroes it. A Laplacian that was made from it stays good. */
static inline void ibm_closure_free(ibm_closure *closure)
{
    sparse_free(&closure->from_nodes);
    sparse_free(&closure->from_data);
    lam_pool_free(&closure->memory_);
    LAM_CLEAR(closure, 1);
}

/**
## The work in hand

The first sites are the intercepts of the *collar*, the nodes that ECMLS mirrors. Those of the
ghosts follow.
*/
typedef struct {
    const ibm_grid *grid;
    const ibm_options *options;
    ibm_closure closure;
    lattice_set_ collar, support; /* `support` is the nodes of the fit in hand */
    mls_fit fit;
    lam_vector *point; /* three for each of those: itself, its image and its intercept */
    double *weight;
    size_t point_capacity, weight_capacity;
    sparse_triplets from_nodes, from_data;
    lam_pool scratch;
} ibm_work_;

static inline void ibm_add_site_(ibm_work_ *w, const shape_point *intercept)
{
    const ibm_options *o = w->options;
    ibm_site site = {*intercept,
                     o->condition_at ? o->condition_at(intercept, o->data) : o->condition};
    w->closure.site[w->closure.sites++] = site;
}

static inline double ibm_eta_(const ibm_site *site)
{
    return site->condition == IBM_NEUMANN ? 1 : -1;
}

/** $\gamma$, for unit data. */
static inline double ibm_gamma_(const ibm_site *site)
{
    return site->condition == IBM_NEUMANN ? -2 * site->intercept.distance : 2;
}

static inline mls_options ibm_fit_options_(const ibm_work_ *w, const ibm_link *link)
{
    const ibm_options *o = w->options;
    const double diagonal = hypot(w->grid->layout.spacing.x, w->grid->layout.spacing.y);
    const double bend = fabs(lam_trace(link->intercept.curvature)) * diagonal / sqrt(2);
    const double beta = o->local_beta ? ibm_optimal_beta(1 / lam_larger(1e-9, bend)) : o->beta;
    mls_options fit = mls_defaults(2, diagonal * (o->weight == MLS_POWER ? o->cutoff : beta));
    fit.basis = o->basis, fit.weight = o->weight, fit.power = o->power, fit.unit = diagonal;
    return fit;
}

/** Appends the unknowns that are within the fit's radius of a ghost's image. */
static inline lam_status ibm_gather_(ibm_work_ *w, const ibm_link *link, lattice_set_ *set)
{
    const lam_vector centre = ibm_image(&link->intercept), h = w->grid->layout.spacing;
    const double radius = (1 - 1e-9) * ibm_fit_options_(w, link).radius; /* ties are all out */
    if (!(radius > 0))
        return LAM_FAIL(LAM_INVALID, "beta and the cutoff must be positive");
    if (radius > IBM_MAX_REACH * fmin(h.x, h.y))
        return LAM_FAIL(LAM_TOO_LARGE, "a fit would reach past the limit of %d cells",
                        IBM_MAX_REACH);
    const lam_vector at = lam_subtract(centre, w->grid->layout.origin);
    for (int j = (int)ceil((at.y - radius) / h.y); j * h.y < at.y + radius; j++) {
        double half = sqrt(lam_larger(0, radius * radius - pow(j * h.y - at.y, 2)));
        for (int i = (int)ceil((at.x - half) / h.x); i * h.x < at.x + half; i++) {
            int node = ibm_find(w->grid, i, j);
            if (node >= 0)
                LAM_TRY(lattice_append_(set, node, &w->scratch));
        }
    }
    return lam_ok();
}

static inline bool ibm_starts_ghost_(const ibm_grid *grid, int k)
{
    return k == 0 || grid->link[k].i != grid->link[k - 1].i ||
           grid->link[k].j != grid->link[k - 1].j;
}

static inline lam_status ibm_make_collar_(ibm_work_ *w)
{
    const ibm_grid *grid = w->grid;
    for (int k = 0; k < grid->links && w->options->method == IBM_ECMLS; k++)
        if (ibm_starts_ghost_(grid, k))
            LAM_TRY(ibm_gather_(w, grid->link + k, &w->collar));
    LAM_TRY(lattice_sort_(&w->collar, &w->scratch));
    w->closure.site = LAM_NEW(&w->closure.memory_, ibm_site, w->collar.size + (size_t)grid->links);
    if (!w->closure.site)
        return lam_no_memory();
    for (size_t k = 0; k < w->collar.size; k++) {
        shape_point p = LAM_ZERO;
        LAM_TRY(shape_closest(grid->shape, ibm_position(grid, (int)w->collar.key[k]), &p));
        ibm_add_site_(w, &p);
    }
    return lam_ok();
}

/**
## One ghost

Finds the stencil for the value at the image of a ghost, whose site is the last. A point that has no
part in the fit is put out of its reach.
*/
static inline lam_status ibm_fit_ghost_(ibm_work_ *w, const ibm_link *link)
{
    const ibm_site *own = w->closure.site + w->closure.sites - 1;
    const lam_vector ghost = ibm_point(w->grid, link->i, link->j),
                     image = ibm_image(&own->intercept);
    mls_options options = ibm_fit_options_(w, link);
    if (options.weight == MLS_POWER)
        options.radius *= 3; /* the cutoff chooses the nodes, and all their images count */
    const lam_vector absent = lam_step(image, 2 * options.radius, lam_axis(0));
    w->support.size = 0;
    LAM_TRY(ibm_gather_(w, link, &w->support));
    const size_t count = 3 * w->support.size;
    LAM_RESERVE(&w->scratch, lam_vector, w->point, w->point_capacity, count + 1);
    LAM_RESERVE(&w->scratch, double, w->weight, w->weight_capacity, count + 1);
    /* Each node gives itself and, for ECMLS, its image and any Dirichlet intercept. */
    for (size_t k = 0; k < w->support.size; k++) {
        lam_vector *x = w->point + 3 * k;
        x[0] = ibm_position(w->grid, (int)w->support.key[k]);
        x[1] = x[2] = absent;
        if (w->options->method == IBM_ECMLS) {
            const ibm_site *site = w->closure.site + lattice_find_(&w->collar, w->support.key[k]);
            x[1] = ibm_image(&site->intercept);
            x[2] = site->condition == IBM_DIRICHLET ? site->intercept.point : absent;
        }
    }
    /* The ghost's own equation (11), c(image) − η c(ghost) = γ, is a row with the penalty κ. */
    mls_constraint mirror = LAM_ZERO;
    mirror.penalty = w->options->method == IBM_MLS ? 0 : w->options->kappa;
    mirror.factor[0] = 1, mirror.probe[0] = mls_value(image);
    mirror.factor[1] = -ibm_eta_(own), mirror.probe[1] = mls_value(ghost);
    LAM_TRY(mls_factor(&w->fit, &options, image, (int)count, w->point, 1, &mirror));

    const mls_fit *fit = &w->fit;
    w->closure.deficient += fit->rank < fit->terms;
    w->closure.starved += fit->used < fit->terms;
    if (fit->rank < fit->terms && !w->options->lenient)
        return LAM_FAIL(LAM_INVALID,
                        "the fit at the ghost (%g, %g) %s: rank %d from %d rows, for %d terms; "
                        "raise beta or take a smaller basis",
                        ghost.x, ghost.y,
                        fit->used < fit->terms ? "has too few points" : "is rank-deficient",
                        fit->rank, fit->used, fit->terms);
    /* The weights of the points in the value at the image; the last one is that of γ. */
    return mls_stencil(&w->fit, mls_value(image), w->weight);
}

/** The ghost's value is $\eta(c_{\text{image}} - \gamma)$, and each image's is $\eta c + \gamma$. */
static inline void ibm_put_fitted_(ibm_work_ *w, int row)
{
    const int own = w->closure.sites - 1;
    const double eta = ibm_eta_(w->closure.site + own), *z = w->weight;
    for (size_t k = 0; k < w->support.size; k++, z += 3) {
        double weight = z[0];
        if (w->options->method == IBM_ECMLS) {
            const int s = lattice_find_(&w->collar, w->support.key[k]);
            weight += ibm_eta_(w->closure.site + s) * z[1];
            sparse_put(&w->from_data, row, s,
                       eta * (ibm_gamma_(w->closure.site + s) * z[1] + z[2]));
        }
        sparse_put(&w->from_nodes, row, (int)w->support.key[k], eta * weight);
    }
    /* The ghost's own γ enters twice: through the penalty, and in its mirror condition. */
    sparse_put(&w->from_data, row, own, eta * (*z - 1) * ibm_gamma_(w->closure.site + own));
}

/**
The staircase puts a wall across the middle of each link, so a ghost has a value for each of its
links. With no flux it conserves mass exactly, and it is of first order.
*/
static inline void ibm_put_staircase_(ibm_work_ *w, int row)
{
    const ibm_link *link = w->grid->link + row;
    const ibm_site *own = w->closure.site + w->closure.sites - 1;
    const double along_normal = link->side * lam_component(w->grid->layout.spacing, link->axis) *
                                lam_component(own->intercept.normal, link->axis);
    sparse_put(&w->from_nodes, row, link->node, ibm_eta_(own));
    sparse_put(&w->from_data, row, w->closure.sites - 1,
               own->condition == IBM_NEUMANN ? along_normal : 2);
}

static inline lam_status ibm_close_(ibm_work_ *w)
{
    const ibm_grid *grid = w->grid;
    const bool fitted = w->options->method != IBM_STAIRCASE;
    LAM_TRY(ibm_make_collar_(w));
    for (int k = 0; k < grid->links; k++) {
        if (ibm_starts_ghost_(grid, k))
            ibm_add_site_(w, &grid->link[k].intercept);
        if (ibm_starts_ghost_(grid, k) && fitted)
            LAM_TRY(ibm_fit_ghost_(w, grid->link + k));
        if (fitted)
            ibm_put_fitted_(w, k);
        else
            ibm_put_staircase_(w, k);
    }
    LAM_TRY(sparse_assemble(grid->links, grid->nodes, &w->from_nodes, &w->closure.from_nodes));
    return sparse_assemble(grid->links, w->closure.sites, &w->from_data, &w->closure.from_data);
}

/** Computes the closure. It depends on the geometry and the kind of data, never on their values. */
static inline lam_status ibm_closure_create(const ibm_grid *grid, const ibm_options *options,
                                            ibm_closure *result)
{
    if (grid->links < 1 || (unsigned)options->method > IBM_ECMLS)
        return LAM_FAIL(LAM_INVALID, "the grid is not built, or the closure's method is unknown");
    ibm_work_ w = LAM_ZERO;
    w.grid = grid;
    w.options = options;
    lam_status status = ibm_close_(&w);
    if (status.code)
        ibm_closure_free(&w.closure);
    else
        *result = w.closure;
    mls_free(&w.fit);
    sparse_triplets_free(&w.from_nodes);
    sparse_triplets_free(&w.from_data);
    return lam_finish(&w.scratch, status);
}

#endif

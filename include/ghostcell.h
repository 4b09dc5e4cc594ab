/**
# Closing the grid with ghost values

The five-point Laplacian, or in space the seven-point one, at a boundary node needs a value at a ghost, outside the domain. A
*closure* supplies it, as a combination of unknowns and boundary data. Part of `ibm.h`.

Mirror a point $P$ in the boundary, and the boundary condition relates the two values, equation
(11) of Chiang, Li and Wakatsuki:

$$c(P') = \eta\,c(P) + \gamma, \qquad
(\eta, \gamma) = (1, -2\phi\,\partial_n c) \text{ or } (-1, 2c),$$

for Neumann or Dirichlet data at the intercept, with $\phi$ the signed distance of $P$. For Robin
data $g = \alpha c + \partial_n c$, they are $(1 + \alpha\phi,\ -2\phi g)/(1 - \alpha\phi)$. So a ghost's
value follows from that at its image, which is inside the domain and is found by a fit.

| Closure | The fit at the image uses |
|---|---|
| staircase | no fit: the boundary is taken to follow the grid |
| MLS | the nodes nearby |
| CMLS | those, and the ghost's own mirror condition as a penalty |
| ECMLS | those, and the image of every node, with its intercept if the data is Dirichlet |

The grid must see the domain. A hole or a wall that is thinner than about two cells is refused, and so
is a gap that slips between the nodes, unless the data there is Dirichlet. A fit takes no node from
behind a wall, and in a narrow gap it takes a quadratic at most.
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
    IBM_NEUMANN,   /* the data is the outward normal derivative */
    IBM_DIRICHLET, /* the data is the value */
    IBM_ROBIN      /* the data is α times the value, plus that derivative */
} ibm_condition;

typedef struct {
    ibm_method method;
    mls_basis basis;
    mls_weight weight;
    double beta; /* the fit's radius, in diagonals of a cell; in space, of its largest face */
    double power, cutoff; /* the power weight's exponent, and its radius in place of beta */
    double kappa;         /* the penalty */
    bool local_beta;      /* take beta from the boundary's curvature, by ibm_optimal_beta */
    bool lenient;         /* count rank-deficient fits, where they would be an error */
    ibm_condition condition;
    ibm_condition (*condition_at)(const shape_point *p, void *data); /* if the kind varies */
    void *data;
    double robin;                                         /* α, which is not negative */
    double (*robin_at)(const shape_point *p, void *data); /* if it varies */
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
    double robin; /* α there; 0 for the other kinds */
} ibm_site;

/** With unknowns $u$ and data $g$, one for each site, the links' ghost values are $Cu + Bg$. */
typedef struct {
    sparse_matrix from_nodes, from_data; /* C and B: a row for each link */
    int sites;
    ibm_site *site;
    int deficient; /* fits that had to leave out terms of the basis */
    int starved;   /* those of them that had fewer points than terms */
    lam_pool memory_;
    int sharp; /* ghosts in a hole or a dent whose radius is under two cells */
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

The *collar* is the nodes that any fit uses. ECMLS mirrors them, and their intercepts are then the
first sites. Those of the ghosts follow.
*/
typedef struct {
    const ibm_grid *grid;
    const ibm_options *options;
    ibm_closure closure;
    lattice_set_ collar, support; /* `support` is the fit in hand: its places in the collar */
    lam_vector *normal;           /* at the intercept of each node of the collar */
    mls_fit fit;
    lam_vector *point; /* three for each node of the fit: itself, its image and its intercept */
    double *weight;
    size_t point_capacity, weight_capacity;
    lam_pool scratch;
} ibm_work_;

static inline ibm_condition ibm_condition_at_(const ibm_options *o, const shape_point *p)
{
    return o->condition_at ? o->condition_at(p, o->data) : o->condition;
}

static inline lam_status ibm_add_site_(ibm_work_ *w, const shape_point *intercept)
{
    const ibm_options *o = w->options;
    ibm_site site = {*intercept, ibm_condition_at_(o, intercept), 0};
    if (site.condition == IBM_ROBIN)
        site.robin = o->robin_at ? o->robin_at(intercept, o->data) : o->robin;
    if ((unsigned)site.condition > IBM_ROBIN || !(site.robin >= 0 && isfinite(site.robin)))
        return LAM_FAIL(LAM_INVALID,
                        "at (%g, %g, %g) the kind of data is unknown, or Robin's coefficient is "
                        "negative or not finite",
                        intercept->point.x, intercept->point.y, intercept->point.z);
    w->closure.site[w->closure.sites++] = site;
    return lam_ok();
}

typedef struct {
    double eta, gamma; /* for unit data */
} ibm_mirror_;

/** Equation (11), from a point at this depth inside the domain to its image outside. */
static inline ibm_mirror_ ibm_outward_(const ibm_site *site, double depth)
{
    const double pull = site->robin * fabs(depth);
    const ibm_mirror_ flux = {(1 - pull) / (1 + pull), 2 * depth / (1 + pull)}, value = {-1, 2};
    return site->condition == IBM_DIRICHLET ? value : flux;
}

static inline mls_options ibm_fit_options_(const ibm_work_ *w, const ibm_link *link)
{
    const ibm_options *o = w->options;
    const lam_vector h = w->grid->layout.spacing;
    const double diagonal = fmax(hypot(h.x, h.y), hypot(fmax(h.x, h.y), h.z));
    const double bend = shape_largest_curvature(link->intercept.curvature) * diagonal / sqrt(2);
    const double beta = o->local_beta ? ibm_optimal_beta(1 / lam_larger(1e-9, bend)) : o->beta;
    mls_options fit = mls_defaults(ibm_dimension(w->grid),
                                   diagonal * (o->weight == MLS_POWER ? o->cutoff : beta));
    fit.basis = o->basis, fit.weight = o->weight, fit.power = o->power, fit.unit = diagonal;
    return fit;
}

/** Appends the unknowns that are within the fit's radius of a ghost's image, in rising order. */
static inline lam_status ibm_gather_(ibm_work_ *w, const ibm_link *link, lattice_set_ *set)
{
    const ibm_layout *l = &w->grid->layout;
    const lam_vector h = l->spacing, at = lam_subtract(ibm_image(&link->intercept), l->origin);
    const double radius = (1 - 1e-9) * ibm_fit_options_(w, link).radius; /* ties are all out */
    if (!(radius > 0))
        return LAM_FAIL(LAM_INVALID, "beta and the cutoff must be positive");
    const int reach = l->cells_z ? IBM_MAX_REACH / 4 : IBM_MAX_REACH;
    if (radius > reach * fmin(fmin(h.x, h.y), l->cells_z ? h.z : h.x))
        return LAM_FAIL(LAM_TOO_LARGE, "a fit would reach past the limit of %d cells", reach);
    const int last_k = l->cells_z ? (int)floor((at.z + radius) / h.z) : 0;
    for (int k = l->cells_z ? (int)ceil((at.z - radius) / h.z) : 0; k <= last_k; k++)
        for (int j = (int)ceil((at.y - radius) / h.y); j * h.y < at.y + radius; j++) {
            const double dy = j * h.y - at.y, dz = l->cells_z ? k * h.z - at.z : 0;
            const double half = sqrt(lam_larger(0, radius * radius - dy * dy - dz * dz));
            for (int i = (int)ceil((at.x - half) / h.x); i * h.x < at.x + half; i++) {
                const int node = ibm_find_in_space(w->grid, i, j, k);
                if (node >= 0)
                    LAM_TRY(lattice_append_(set, node, &w->scratch));
            }
        }
    return lam_ok();
}

static inline bool ibm_starts_ghost_(const ibm_grid *grid, int n)
{
    const ibm_link *link = grid->link + n;
    return n == 0 || link->i != link[-1].i || link->j != link[-1].j || link->k != link[-1].k;
}

/** Also makes room for the matrices, whose rows are as long as the fits are large. */
static inline lam_status ibm_make_collar_(ibm_work_ *w)
{
    const ibm_grid *grid = w->grid;
    const bool mirrors = w->options->method == IBM_ECMLS;
    size_t entries = 0, before = 0;
    for (int n = 0; n < grid->links; n++) {
        if (ibm_starts_ghost_(grid, n) && w->options->method != IBM_STAIRCASE) {
            before = w->collar.size;
            LAM_TRY(ibm_gather_(w, grid->link + n, &w->collar));
        }
        entries += w->collar.size - before + 1;
    }
    LAM_TRY(lattice_sort_(&w->collar, &w->scratch));
    const size_t sites = (mirrors ? w->collar.size : 0) + (size_t)grid->links;
    w->closure.site = LAM_NEW(&w->closure.memory_, ibm_site, sites);
    w->normal = LAM_NEW(&w->scratch, lam_vector, w->collar.size);
    if (!w->closure.site || !w->normal)
        return lam_no_memory();
    for (size_t k = 0; k < w->collar.size; k++) {
        shape_point p = LAM_ZERO;
        LAM_TRY(shape_closest(grid->shape, ibm_position(grid, (int)w->collar.key[k]), &p));
        w->normal[k] = p.normal;
        if (mirrors)
            LAM_TRY(ibm_add_site_(w, &p));
    }
    LAM_TRY(sparse_create(grid->links, grid->nodes, entries, &w->closure.from_nodes));
    return sparse_create(grid->links, (int)sites, mirrors ? entries : (size_t)grid->links,
                         &w->closure.from_data);
}

/**
## What the grid must see
*/
static inline lam_status ibm_unresolved_(const char *what, lam_vector x)
{
    return LAM_FAIL(LAM_INVALID,
                    "the grid is too coarse to see the %s near (%g, %g, %g); refine it", what, x.x,
                    x.y, x.z);
}

/**
A hole between the nodes would be ignored. A gap between them would be shut, which matters unless
its values are given. The tip of a corner is neither: its two walls are not parallel.
*/
static inline lam_status ibm_check_unseen_(const ibm_work_ *w)
{
    const ibm_grid *grid = w->grid;
    const double parallel = -0.94, cell = lam_length(grid->layout.spacing);
    for (const shape_point *p = grid->unseen_; p && p < grid->unseen_ + grid->unseens_; p++) {
        shape_point behind = LAM_ZERO;
        if (p->distance < 0)
            return ibm_unresolved_("hole or wall", p->point);
        LAM_TRY(shape_closest(grid->shape, lam_step(p->point, -0.7 * cell, p->normal), &behind));
        if (behind.distance > 0 && lam_dot(behind.normal, p->normal) < parallel &&
            ibm_condition_at_(w->options, p) != IBM_DIRICHLET)
            return ibm_unresolved_("gap", p->point);
    }
    return lam_ok();
}

/** A ghost in a thin wall may be nearer to its far side, and would then carry that side's data. */
static inline lam_status ibm_check_link_(const ibm_grid *grid, const ibm_link *link)
{
    shape_point own = LAM_ZERO;
    if (link->side * lam_component(link->intercept.normal, link->axis) >= 0)
        return lam_ok();
    LAM_TRY(shape_closest(grid->shape, ibm_position(grid, link->node), &own));
    const bool facing =
        lam_dot(own.normal, link->intercept.normal) < -0.5 &&
        lam_dot(lam_subtract(own.point, link->intercept.point), link->intercept.normal) > 0;
    return facing ? ibm_unresolved_("hole or wall", own.point) : lam_ok();
}

/**
## One ghost

Lists the points of its fit. One that has no part in the fit is put out of reach, at `absent`. A node
whose own wall faces the other way is behind this wall, and is left out; or else it is across a gap,
and the fit is `narrow`.
*/
static inline lam_status ibm_list_points_(ibm_work_ *w, const ibm_link *link, lam_vector absent,
                                          bool *narrow)
{
    const shape_point *own = &link->intercept;
    w->support.size = 0;
    LAM_TRY(ibm_gather_(w, link, &w->support));
    const size_t gathered = w->support.size;
    LAM_RESERVE(&w->scratch, lam_vector, w->point, w->point_capacity, 3 * gathered + 1);
    LAM_RESERVE(&w->scratch, double, w->weight, w->weight_capacity, 3 * gathered + 1);
    w->support.size = 0;
    for (size_t k = 0; k < gathered; k++) {
        const int place = lattice_find_(&w->collar, w->support.key[k]);
        lam_vector *x = w->point + 3 * w->support.size;
        x[0] = ibm_position(w->grid, (int)w->support.key[k]);
        x[1] = x[2] = absent;
        const double agreement = lam_dot(w->normal[place], own->normal);
        if (agreement < -0.1 && lam_dot(lam_subtract(x[0], own->point), own->normal) > 0)
            continue;
        *narrow |= agreement < -0.5;
        w->support.key[w->support.size++] = place;
        /* Each node gives itself and, for ECMLS, its image and any Dirichlet intercept. */
        if (w->options->method == IBM_ECMLS) {
            const ibm_site *site = w->closure.site + place;
            x[1] = ibm_image(&site->intercept);
            x[2] = site->condition == IBM_DIRICHLET ? site->intercept.point : absent;
        }
    }
    return lam_ok();
}

/** Finds the stencil for the value at the image of a ghost, whose site is the last. */
static inline lam_status ibm_fit_ghost_(ibm_work_ *w, const ibm_link *link)
{
    const ibm_site *own = w->closure.site + w->closure.sites - 1;
    const lam_vector ghost = ibm_point_in_space(w->grid, link->i, link->j, link->k),
                     image = ibm_image(&own->intercept);
    mls_options options = ibm_fit_options_(w, link);
    bool narrow = false;
    if (options.weight == MLS_POWER)
        options.radius *= 3; /* the cutoff chooses the nodes, and all their images count */
    LAM_TRY(ibm_list_points_(w, link, lam_step(image, 2 * options.radius, lam_axis(0)), &narrow));
    if (narrow && options.basis > MLS_QUADRATIC)
        options.basis = MLS_QUADRATIC;
    /* The ghost's own equation (11), c(ghost) − η c(image) = γ, is a row with the penalty κ. */
    mls_constraint mirror = LAM_ZERO;
    mirror.penalty = w->options->method == IBM_MLS ? 0 : w->options->kappa;
    mirror.factor[0] = 1, mirror.probe[0] = mls_value(ghost);
    mirror.factor[1] = -ibm_outward_(own, own->intercept.distance).eta,
    mirror.probe[1] = mls_value(image);
    LAM_TRY(mls_factor(&w->fit, &options, image, 3 * (int)w->support.size, w->point, 1, &mirror));

    const mls_fit *fit = &w->fit;
    w->closure.deficient += fit->rank < fit->terms;
    w->closure.starved += fit->used < fit->terms;
    if (fit->rank < fit->terms && !w->options->lenient)
        return LAM_FAIL(LAM_INVALID,
                        "the fit at the ghost (%g, %g, %g) %s: rank %d from %d rows, for %d terms; "
                        "raise beta or take a smaller basis",
                        ghost.x, ghost.y, ghost.z,
                        fit->used < fit->terms ? "has too few points" : "is rank-deficient",
                        fit->rank, fit->used, fit->terms);
    /* The weights of the points in the value at the image; the last one is that of γ. */
    return mls_stencil(&w->fit, mls_value(image), w->weight);
}

/** Appends an entry to the row that is being filled. Its columns must rise. */
static inline void ibm_put_(sparse_matrix *a, int row, int column, double value)
{
    a->column[a->start[row + 1]] = column;
    a->value[a->start[row + 1]++] = value;
}

/** The ghost's value is $\eta\,c_{\text{image}} + \gamma$, and so is each image's, from its node. */
static inline void ibm_put_fitted_(ibm_work_ *w, int row)
{
    const int last = w->closure.sites - 1;
    const ibm_site *own = w->closure.site + last;
    const ibm_mirror_ ghost = ibm_outward_(own, own->intercept.distance);
    const double *z = w->weight;
    for (size_t k = 0; k < w->support.size; k++, z += 3) {
        const int place = (int)w->support.key[k];
        double weight = z[0];
        if (w->options->method == IBM_ECMLS) {
            const ibm_site *site = w->closure.site + place;
            const ibm_mirror_ node = ibm_outward_(site, -site->intercept.distance);
            weight += node.eta * z[1];
            ibm_put_(&w->closure.from_data, row, place, ghost.eta * (node.gamma * z[1] + z[2]));
        }
        ibm_put_(&w->closure.from_nodes, row, (int)w->collar.key[place], ghost.eta * weight);
    }
    /* The ghost's own γ enters twice: through the penalty, and in its mirror condition. */
    ibm_put_(&w->closure.from_data, row, last, (ghost.eta * *z + 1) * ghost.gamma);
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
    const ibm_mirror_ ghost = ibm_outward_(own, along_normal / 2);
    ibm_put_(&w->closure.from_nodes, row, link->node, ghost.eta);
    ibm_put_(&w->closure.from_data, row, w->closure.sites - 1, ghost.gamma);
}

static inline lam_status ibm_close_(ibm_work_ *w)
{
    const ibm_grid *grid = w->grid;
    const bool fitted = w->options->method != IBM_STAIRCASE;
    sparse_matrix *from_nodes = &w->closure.from_nodes, *from_data = &w->closure.from_data;
    LAM_TRY(ibm_check_unseen_(w));
    LAM_TRY(ibm_make_collar_(w));
    for (int n = 0; n < grid->links; n++) {
        LAM_TRY(ibm_check_link_(grid, grid->link + n));
        if (ibm_starts_ghost_(grid, n)) {
            const lam_tensor bend = grid->link[n].intercept.curvature;
            const lam_vector h = grid->layout.spacing;
            w->closure.sharp += lam_trace(bend) < 0 &&
                                2 * fmax(h.x, fmax(h.y, h.z)) * shape_largest_curvature(bend) > 1;
            LAM_TRY(ibm_add_site_(w, &grid->link[n].intercept));
        }
        if (ibm_starts_ghost_(grid, n) && fitted)
            LAM_TRY(ibm_fit_ghost_(w, grid->link + n));
        from_nodes->start[n + 1] = from_nodes->start[n];
        from_data->start[n + 1] = from_data->start[n];
        if (fitted)
            ibm_put_fitted_(w, n);
        else
            ibm_put_staircase_(w, n);
    }
    from_data->columns = w->closure.sites;
    return lam_ok();
}

/** A remark if the closure is poorer than its order promises, and else a plain success. */
static inline lam_status ibm_closure_caveat(const ibm_closure *closure)
{
    if (closure->deficient)
        return LAM_REMARK(
            "%d fits are rank-deficient, and leave out terms of the basis; raise beta",
            closure->deficient);
    return closure->sharp
               ? LAM_REMARK("a hole or a dent has a radius of under two cells, so errors "
                            "near it may pass 10%%; refine the grid")
               : lam_ok();
}

/**
Computes the closure. It depends on the geometry and the kind of data, never on their values. A
success carries any caveat.
*/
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
    return lam_finish(&w.scratch, status.code ? status : ibm_closure_caveat(result));
}

#endif

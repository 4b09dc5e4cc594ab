/**
# A spectral vesicle: creating it, and reading its shape

It is a part of `spectral.h`, which has an example.
*/
#ifndef LAMELLA_SPECTRAL_SHAPE_H
#define LAMELLA_SPECTRAL_SHAPE_H

#include "spectral_steady.h"
#include "trimesh_shapes.h"

/**
## Creating

A shape is a smooth map from the unit sphere that keeps its orientation.
*/
typedef lam_vector (*spectral_surface)(lam_vector on_sphere, void *data);

static inline lam_vector spectral_on_sphere_(double theta, double phi)
{
    return lam_xyz(sin(theta) * cos(phi), sin(theta) * sin(phi), cos(theta));
}

static inline lam_status spectral_allocate_(spectral_state *v)
{
    lam_pool *pool = &v->memory_;
    LAM_TRY(spectral_make_basis_(v->options.degree, v->options.symmetric, &v->basis_, pool));
    LAM_TRY(spectral_make_membrane_(&v->basis_, &v->membrane_, pool));
    LAM_TRY(spectral_make_layers_(&v->basis_, &v->layers_, pool));
    const int n = v->basis_.first[3], size = n + v->basis_.space[SPECTRAL_TENSION_].size;
    double *vectors = LAM_ZEROS(pool, double, 11 * size);
    v->system_ = LAM_NEW(pool, double, size *size);
    v->product_ = LAM_NEW(pool, double, n *n);
    v->pivot_ = LAM_NEW(pool, lapack_int, size);
    if (!vectors || !v->system_ || !v->product_ || !v->pivot_)
        return lam_no_memory();
    double **vector[] = {v->x_,     v->x_ + 1,    v->x_ + 2, &v->u_,
                         &v->rate_, &v->tension_, &v->slip_, &v->work_};
    for (int k = 0; k < 8; k++)
        *vector[k] = vectors + k * size;
    return lam_ok();
}

/** Expands the shape. The symmetry looks at a quarter of it, so the rest is checked against that. */
static inline lam_status spectral_expand_(spectral_state *v, spectral_surface shape, void *data)
{
    const spectral_basis_ *b = &v->basis_;
    const spectral_grid_ *g = &v->membrane_.grid;
    for (int q = 0; q < g->points; q++) {
        const lam_vector s = spectral_on_sphere_(g->theta[q], g->phi[q]), x = shape(s, data);
        if (!lam_is_finite(x))
            return LAM_FAIL(LAM_INVALID, "the shape is not finite");
        const lam_vector mirrored = shape(lam_xyz(s.x, s.y, -s.z), data),
                         opposite = shape(lam_scale(-1, s), data);
        const double asymmetry =
            lam_distance(mirrored, lam_xyz(x.x, x.y, -x.z)) + lam_length(lam_add(x, opposite));
        if (b->symmetric && !(asymmetry <= 1e-9 * lam_length(x)))
            return LAM_FAIL(LAM_INVALID,
                            "the shape lacks the symmetry of shear; turn the symmetry off");
        /* The harmonics are orthonormal, so coefficient k is Σ w x Y_k over the points. */
        for (int axis = 0; axis < 3; axis++)
            cblas_daxpy(spectral_space_of_(b, axis)->size, g->weight[q] * lam_component(x, axis),
                        spectral_column_(g, axis, 0) + q, 6 * g->points, v->x_[0] + b->first[axis],
                        1);
    }
    spectral_update_geometry_(b, v->x_[0], &v->membrane_);
    v->area_ = v->membrane_.area, v->volume_ = v->membrane_.volume;
    if (!(v->volume_ > 0))
        return LAM_FAIL(LAM_INVALID, "the shape is flat or inside out");
    if (!(v->area_ / pow(spectral_radius_(v), 2) > 4 * LAM_PI + 1e-6))
        return LAM_FAIL(LAM_INVALID, "a sphere cannot deform: the excess area must be above 1e-6");
    LAM_TRY(spectral_check_tail_(v, v->x_[0], 0));
    spectral_restart_(v);
    spectral_publish_(v);
    return lam_ok();
}

/**
Creates a vesicle at time 0 from a map of the unit sphere. It keeps the area and the volume of the
shape's series. `shape` is not used after this call.
*/
static inline lam_status spectral_create(const spectral_options *options, spectral_surface shape,
                                         void *data, spectral_state *result)
{
    spectral_state v = LAM_ZERO;
    LAM_TRY(spectral_validate_(options));
    v.options = *options;
    lam_status status = spectral_allocate_(&v);
    if (!status.code)
        status = spectral_expand_(&v, shape, data);
    if (status.code)
        return lam_finish(&v.memory_, status);
    *result = v;
    return lam_ok();
}

static inline lam_vector spectral_stretch_(lam_vector on_sphere, void *tensor)
{
    return lam_apply(*(const lam_tensor *)tensor, on_sphere);
}

/** The map that takes the unit sphere to the prolate spheroid of its volume, with its axis in the shear plane. */
static inline lam_status spectral_spheroid(double excess_area, double angle, lam_tensor *map)
{
    lam_vector axes = LAM_ZERO;
    LAM_TRY(trimesh_spheroid_axes(excess_area, TRIMESH_PROLATE, &axes));
    *map = lam_add_dyad(lam_diagonal(axes.y, axes.y, axes.y), axes.x - axes.y,
                        lam_xy(cos(angle), sin(angle)));
    return lam_ok();
}

/**
Creates a prolate vesicle with the volume of the unit sphere and the area $4\pi$ + `excess_area`.
Its axis is in the shear plane, at `angle` radians from $x$.
*/
static inline lam_status spectral_create_spheroid(const spectral_options *options,
                                                  double excess_area, double angle,
                                                  spectral_state *result)
{
    lam_tensor map = LAM_ZERO;
    LAM_TRY(spectral_spheroid(excess_area, angle, &map));
    return spectral_create(options, spectral_stretch_, &map, result);
}

/**
## Reading the shape
*/

/** The point of the membrane that belongs to a point of the parameter sphere. */
static inline lam_vector spectral_position(const spectral_state *v, lam_vector on_sphere)
{
    lam_vector x = LAM_ZERO;
    spectral_field_(&v->basis_, v->x_[0], atan2(hypot(on_sphere.x, on_sphere.y), on_sphere.z),
                    atan2(on_sphere.y, on_sphere.x), 1, &x);
    return x;
}

/** How fast a material point moves on the parameter sphere, as of the last step. */
static inline lam_vector spectral_drift(const spectral_state *v, lam_vector on_sphere)
{
    const double off_pole = 1e-7, phi = atan2(on_sphere.y, on_sphere.x);
    const double theta =
        fmin(LAM_PI - off_pole,
             lam_larger(off_pole, atan2(hypot(on_sphere.x, on_sphere.y), on_sphere.z)));
    lam_vector d[6] = LAM_ZERO, slip = LAM_ZERO;
    spectral_field_(&v->basis_, v->x_[0], theta, phi, 3, d);
    spectral_field_(&v->basis_, v->slip_, theta, phi, 1, &slip);
    const spectral_point_ p = spectral_geometry_(d, 1);
    /* The material slips past the parametrisation; the duals take that back to the sphere. */
    const lam_vector south = spectral_on_sphere_(theta + LAM_PI / 2, phi);
    return lam_step(lam_scale(lam_dot(slip, p.dual[0]), south), lam_dot(slip, p.dual[1]),
                    lam_xy(-sin(phi), cos(phi)));
}

/** Where the meridian from `pole` through `middle` meets the plane, by the Illinois rule. */
static inline lam_status spectral_cross_(const spectral_state *v, lam_vector normal,
                                         lam_vector pole, lam_vector middle, const double end[2],
                                         lam_vector *x)
{
    double angle[] = {0, LAM_PI}, height[] = {end[0], end[1]}, t = LAM_PI / 2;
    for (int step = 0, last = -1; step < 100; step++) {
        *x = lam_subtract(spectral_position(v, lam_step(lam_scale(cos(t), pole), sin(t), middle)),
                          v->centre);
        const double here = lam_dot(*x, normal);
        if (fabs(here) < 1e-9 * spectral_radius_(v) + 64 * DBL_EPSILON * lam_length(v->centre))
            return lam_ok();
        const int side = here < 0;
        angle[side] = t, height[side] = here;
        /* False position, but an end that stays twice running has its height halved. */
        height[!side] /= side == last ? 2 : 1;
        last = side;
        t = (angle[0] * height[1] - angle[1] * height[0]) / (height[1] - height[0]);
    }
    return LAM_FAIL(LAM_NOT_CONVERGED, "the section was not found at t = %g", v->time);
}

/**
The section through the centre by the plane of two orthogonal unit vectors, as `count` points in
those coordinates. It must be one curve. With $x$ and $y$, this is what `regime_measure` takes.
*/
static inline lam_status spectral_section(const spectral_state *v, lam_vector first,
                                          lam_vector second, int count, lam_vector *contour)
{
    if (!v->work_)
        return LAM_FAIL(LAM_INVALID, "the vesicle is not created");
    const lam_vector normal = lam_cross(first, second);
    /* The pole is where the height above the plane rises fastest, so each meridian crosses it. */
    double slope[3];
    for (int axis = 0; axis < 3; axis++)
        slope[axis] =
            lam_dot(normal, lam_subtract(spectral_position(v, lam_axis(axis)),
                                         spectral_position(v, lam_scale(-1, lam_axis(axis)))));
    const lam_vector pole = lam_direction(lam_xyz(slope[0], slope[1], slope[2]));
    const lam_vector east = lam_direction(lam_cross(pole, lam_axis(fabs(pole.x) > 0.5)));
    const double end[] = {
        lam_dot(normal, lam_subtract(spectral_position(v, pole), v->centre)),
        lam_dot(normal, lam_subtract(spectral_position(v, lam_scale(-1, pole)), v->centre))};
    if (!(end[0] > 0 && end[1] < 0))
        return LAM_FAIL(LAM_NOT_CONVERGED, "the section is not one curve at t = %g", v->time);
    for (int k = 0; k < count; k++) {
        const double psi = 2 * LAM_PI * k / count;
        lam_vector x = LAM_ZERO;
        LAM_TRY(spectral_cross_(
            v, normal, pole, lam_step(lam_scale(cos(psi), east), sin(psi), lam_cross(pole, east)),
            end, &x));
        contour[k] = lam_xy(lam_dot(x, first), lam_dot(x, second));
    }
    return lam_ok();
}

/** The section by the shear plane, measured to about six digits. */
static inline lam_status spectral_measure(const spectral_state *v, regime_measures *result)
{
    enum {
        POINTS = 1000
    };
    lam_vector contour[POINTS];
    LAM_TRY(spectral_section(v, lam_axis(0), lam_axis(1), POINTS, contour));
    return regime_measure(POINTS, contour, result);
}

#endif

/**
# Moving the mesh with a given velocity

For a motion that you compute yourself. It is a part of `bezier.h`, which has an example.
*/
#ifndef LAMELLA_BEZIER_ADVECT_H
#define LAMELLA_BEZIER_ADVECT_H

#include "bezier_mesh.h"

/** A velocity field that the caller supplies; `data` is passed through. */
typedef lam_vector (*bezier_velocity)(lam_vector x, double time, void *data);

typedef struct {
    bezier_velocity velocity;
    void *data;
    double time, step;
} bezier_advection_;

/** The displacement of a point over the step, by the classical Runge–Kutta rule. */
static inline lam_vector bezier_displace_(lam_vector x, void *data)
{
    const bezier_advection_ *a = (const bezier_advection_ *)data;
    const double delay[4] = {0, 0.5, 0.5, 1}, weight[4] = {1, 2, 2, 1};
    lam_vector u = LAM_ZERO, sum = LAM_ZERO;
    for (int k = 0; k < 4; k++) {
        u = a->velocity(lam_step(x, delay[k] * a->step, u), a->time + delay[k] * a->step, a->data);
        sum = lam_step(sum, weight[k] * a->step / 6, u);
    }
    return sum;
}

/**
Moves the mesh with a velocity from `time` to `time + step`. Points follow the classical Runge–Kutta
rule, and the mesh interpolates their displacement. Walls let it slide along them only. If an
element would invert, the mesh stays where it was: try a shorter step.
*/
static inline lam_status bezier_advect(bezier_mesh *mesh, bezier_velocity velocity, void *data,
                                       double time, double step)
{
    bezier_advection_ advection = {velocity, data, time, step};
    lam_pool scratch = LAM_ZERO;
    lam_vector *displacement = LAM_NEW(&scratch, lam_vector, mesh->nodes);
    if (!displacement)
        return lam_no_memory();
    for (int i = 0; i < mesh->nodes; i++)
        displacement[i] = bezier_interpolate(mesh, i, bezier_displace_, &advection);
    bezier_constrain(mesh, displacement);
    return lam_finish(&scratch, bezier_move(mesh, displacement));
}

#endif

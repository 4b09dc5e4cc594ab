/**
# The sharp membrane: triangles that fit it

The Delaunay triangulation of the meridian's nodes and a graded lattice. Lattice points keep out of the
circle on each segment, so every segment is an edge. It is a private part of `phasefield.h`.
*/
#ifndef LAMELLA_SHARP_MESH_H
#define LAMELLA_SHARP_MESH_H

#include "sharp_curve.h"

/** Corners run anticlockwise. */
typedef struct {
    int corner[3];
    lam_vector centre; /* of the circle through them */
    double squared_radius;
} sharp_triangle_;

/** The first points are the nodes of the curve. */
typedef struct {
    const sharp_curve *curve;
    double refinement;
    int points, triangles;
    lam_vector *point;
    sharp_triangle_ *triangle;
    int *rim; /* the sides of a cavity, by pairs of points */
    size_t point_room, triangle_room, rim_room;
    lam_pool *pool;
} sharp_mesh_;

/** Adds a triangle, unless it is flat, as happens when a new point lies on a wall. */
static inline lam_status sharp_add_triangle_(sharp_mesh_ *mesh, int i, int j, int k)
{
    const lam_vector a = lam_subtract(mesh->point[j], mesh->point[i]);
    const lam_vector b = lam_subtract(mesh->point[k], mesh->point[i]);
    const double aa = lam_dot(a, a), bb = lam_dot(b, b), cross = lam_cross(a, b).z;
    if (!(cross > 1e-12 * (aa + bb)))
        return lam_ok();
    LAM_RESERVE(mesh->pool, sharp_triangle_, mesh->triangle, mesh->triangle_room,
                mesh->triangles + 1);
    const lam_vector arm = lam_scale(0.5 / cross, lam_xy(b.y * aa - a.y * bb, a.x * bb - b.x * aa));
    const sharp_triangle_ triangle = {{i, j, k}, lam_add(mesh->point[i], arm), lam_dot(arm, arm)};
    mesh->triangle[mesh->triangles++] = triangle;
    return lam_ok();
}

/**
Bowyer and Watson's insertion: remove the triangles whose circles hold the point, and join it to the
sides of the cavity. A point that is there already is in no circle, and `*inserted` is false.
*/
static inline lam_status sharp_insert_(sharp_mesh_ *mesh, int point, bool *inserted)
{
    const double strictly = 1 - 1e-10;
    int sides = 0;
    for (int t = mesh->triangles - 1; t >= 0; t--) {
        const sharp_triangle_ *old = &mesh->triangle[t];
        const lam_vector arm = lam_subtract(mesh->point[point], old->centre);
        if (arm.x * arm.x + arm.y * arm.y >= strictly * old->squared_radius)
            continue;
        LAM_RESERVE(mesh->pool, int, mesh->rim, mesh->rim_room, 2 * sides + 6);
        /* A side that two removed triangles share is inside the cavity. */
        for (int k = 0; k < 3; k++) {
            const int from = old->corner[k], to = old->corner[(k + 1) % 3];
            int twin = 0, *rim = mesh->rim;
            while (twin < sides && !(rim[2 * twin] == to && rim[2 * twin + 1] == from))
                twin++;
            if (twin < sides)
                sides--, rim[2 * twin] = rim[2 * sides], rim[2 * twin + 1] = rim[2 * sides + 1];
            else
                rim[2 * sides] = from, rim[2 * sides++ + 1] = to;
        }
        mesh->triangle[t] = mesh->triangle[--mesh->triangles];
    }
    for (int k = 0; k < sides; k++)
        LAM_TRY(sharp_add_triangle_(mesh, point, mesh->rim[2 * k], mesh->rim[2 * k + 1]));
    *inserted = sides > 0;
    return lam_ok();
}

/** Returns the size of triangle wanted at $x$, and says whether $x$ is too near a segment. */
static inline double sharp_size_at_(const sharp_mesh_ *mesh, lam_vector x, bool *too_near)
{
    const sharp_curve *curve = mesh->curve;
    const double growth = 1.2 / sqrt(mesh->refinement), clearance = 0.9;
    double size = INFINITY;
    *too_near = false;
    for (int i = 1; i < curve->nodes; i++) {
        const double length = curve->arc[i] - curve->arc[i - 1];
        const double distance =
            lam_distance(x, lam_scale(0.5, lam_add(curve->node[i - 1], curve->node[i])));
        size = -lam_larger(-size, -(2 * length + growth * distance));
        *too_near |= distance < clearance * length;
    }
    return size;
}

static inline lam_status sharp_offer_(sharp_mesh_ *mesh, lam_vector x)
{
    bool too_near = false, inserted = false;
    sharp_size_at_(mesh, x, &too_near);
    if (too_near)
        return lam_ok();
    LAM_RESERVE(mesh->pool, lam_vector, mesh->point, mesh->point_room, mesh->points + 1);
    mesh->point[mesh->points] = x;
    LAM_TRY(sharp_insert_(mesh, mesh->points, &inserted));
    mesh->points += inserted;
    return lam_ok();
}

/** Halves a cell of the lattice along its longer side, for as long as it is too large. */
static inline lam_status sharp_divide_(sharp_mesh_ *mesh, lam_vector low, lam_vector high,
                                       double largest)
{
    const lam_vector middle = lam_scale(0.5, lam_add(low, high)), side = lam_subtract(high, low);
    bool too_near = false;
    if (fmax(side.x, side.y) < fmin(sharp_size_at_(mesh, middle, &too_near), largest))
        return lam_ok();
    const bool wide = side.x > 1.01 * side.y;
    const lam_vector from = wide ? lam_xy(middle.x, low.y) : lam_xy(low.x, middle.y);
    const lam_vector to = wide ? lam_xy(middle.x, high.y) : lam_xy(high.x, middle.y);
    LAM_TRY(sharp_offer_(mesh, from));
    LAM_TRY(sharp_offer_(mesh, to));
    LAM_TRY(sharp_divide_(mesh, low, to, largest));
    return sharp_divide_(mesh, from, high, largest);
}

/** Meshes the box, once `curve`, `refinement` and `pool` are set. */
static inline lam_status sharp_triangulate_(sharp_mesh_ *mesh, double width, double height)
{
    const int n = mesh->curve->nodes;
    LAM_RESERVE(mesh->pool, lam_vector, mesh->point, mesh->point_room, 8 * n);
    LAM_COPY(mesh->point, mesh->curve->node, n);
    for (int k = 0; k < 4; k++)
        mesh->point[n + k] = lam_xy(k % 2 ? width : 0, k / 2 ? height : 0);
    mesh->points = n + 4;
    LAM_TRY(sharp_add_triangle_(mesh, n, n + 1, n + 3));
    LAM_TRY(sharp_add_triangle_(mesh, n, n + 3, n + 2));
    bool inserted = false;
    for (int i = 0; i < n; i++)
        LAM_TRY(sharp_insert_(mesh, i, &inserted));
    return sharp_divide_(mesh, lam_xy(0, 0), lam_xy(width, height),
                         0.51 * fmin(width, height) / mesh->refinement);
}

/** Is $x$ on the inside? It is if the line straight up from it crosses the curve an odd number of times. */
static inline bool sharp_is_inside_(const sharp_curve *curve, lam_vector x)
{
    bool inside = false;
    for (int i = 1; i < curve->nodes; i++) {
        const lam_vector a = curve->node[i - 1], b = curve->node[i];
        if ((a.x > x.x) != (b.x > x.x))
            inside ^= a.y + (x.x - a.x) / (b.x - a.x) * (b.y - a.y) > x.y;
    }
    return inside;
}

#endif

/**
# The zero contour of a quadratic field

Each triangle is cut into four by its edge nodes, and the contour crosses each of those in a
straight segment. The ends of a segment are exact roots of the quadratic. Segments are then joined
into pieces, each of which is a loop or runs from wall to wall.

It is a part of `phasefield.h`.
*/
#ifndef LAMELLA_OUTLINE_H
#define LAMELLA_OUTLINE_H

#include "bisection.h"

/**
Piece $k$ is `point[start[k]]` to `point[start[k + 1] - 1]`, with the positive side on its right. A
loop repeats its first point at the end.
*/
typedef struct {
    int pieces, points;
    int *start;
    lam_vector *point;
    lam_pool memory_;
} outline_curve;

/** Frees an outline, and zeroes it. A zeroed one is harmless. */
static inline void outline_free(outline_curve *outline)
{
    lam_pool_free(&outline->memory_);
    LAM_CLEAR(outline, 1);
}

/** A segment runs between two small edges. Each edge is named by its two nodes. */
typedef struct {
    int64_t edge[2];
    lam_vector end[2];
    int next;
    bool follows, used;
} outline_segment_;

/** The root between a node where the field is positive and one where it is not. */
static inline lam_vector outline_root_(const bisection_mesh *mesh, const double *field,
                                       int positive, int other)
{
    const lam_vector from = mesh->node[other], along = lam_subtract(mesh->node[positive], from);
    const bisection_place middle = bisection_locate(mesh, lam_step(from, 0.5, along));
    /* Fit at² + bt + c through the ends and the middle, and take its root without cancellation. */
    const double c = field[other], end = field[positive];
    const double a = 2 * (c + end) - 4 * bisection_value(&middle, field), b = end - c - a;
    const double divisor = b + sqrt(fmax(b * b - 4 * a * c, 0));
    return lam_step(from, divisor > 0 ? fmin(-2 * c / divisor, 1) : 0, along);
}

/** Finds the segments and returns their number. With `segment` null it only counts. */
static inline int outline_cut_(const bisection_mesh *mesh, const double *field,
                               outline_segment_ *segment)
{
    const int quarter[4][3] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {3, 4, 5}};
    int count = 0;
    for (int k = 0; k < 4 * mesh->triangles; k++) {
        const int *node = mesh->triangle + k / 4 * 6, *corner = quarter[k % 4];
        bool crossed = false;
        for (int side = 0; side < 3; side++) {
            const int a = node[corner[side]], b = node[corner[(side + 1) % 3]];
            const bool leaves = field[a] > 0;
            if (leaves == (field[b] > 0))
                continue;
            crossed = true;
            if (segment) {
                const int positive = leaves ? a : b, other = leaves ? b : a;
                segment[count].edge[leaves] = (int64_t)positive * mesh->nodes + other;
                segment[count].end[leaves] = outline_root_(mesh, field, positive, other);
            }
        }
        count += crossed;
    }
    return count;
}

static inline int outline_compare_(const void *a, const void *b)
{
    const int64_t x = ((const outline_segment_ *)a)->edge[0];
    const int64_t y = ((const outline_segment_ *)b)->edge[0];
    return (x > y) - (x < y);
}

static inline lam_status outline_join_(const bisection_mesh *mesh, const double *field,
                                       outline_curve *outline)
{
    const int count = outline_cut_(mesh, field, NULL);
    outline_segment_ *segment = LAM_ZEROS(&outline->memory_, outline_segment_, count);
    outline->point = LAM_NEW(&outline->memory_, lam_vector, 2 * (size_t)count);
    outline->start = LAM_ZEROS(&outline->memory_, int, count + 1);
    if (!segment || !outline->point || !outline->start)
        return lam_no_memory();
    outline_cut_(mesh, field, segment);
    /* Sorted by the edge at which they start, segments find their successors by bisection. */
    qsort(segment, (size_t)count, sizeof *segment, outline_compare_);
    for (int k = 0; k < count; k++) {
        outline_segment_ key = segment[k];
        key.edge[0] = key.edge[1];
        outline_segment_ *next = (outline_segment_ *)bsearch(&key, segment, (size_t)count,
                                                             sizeof *segment, outline_compare_);
        segment[k].next = next ? (int)(next - segment) : -1;
        if (next)
            next->follows = true;
    }
    /* Open pieces first, from segments that follow no other. What is left is loops. */
    for (int loops = 0; loops < 2; loops++)
        for (int first = 0; first < count; first++) {
            if (segment[first].used || (segment[first].follows && !loops))
                continue;
            outline->point[outline->points++] = segment[first].end[0];
            for (int k = first; k >= 0 && !segment[k].used; k = segment[k].next) {
                segment[k].used = true;
                outline->point[outline->points++] = segment[k].end[1];
            }
            outline->start[++outline->pieces] = outline->points;
        }
    lam_release(&outline->memory_, segment);
    return lam_ok();
}

/** Traces the contour of a finite field. A node where it is exactly zero counts as negative. */
static inline lam_status outline_trace(const bisection_mesh *mesh, const double *field,
                                       outline_curve *result)
{
    outline_curve outline = LAM_ZERO;
    lam_status status = outline_join_(mesh, field, &outline);
    if (status.code)
        outline_free(&outline);
    else
        *result = outline;
    return status;
}

/** The total length of the segments of all the pieces, in the plane. */
static inline double outline_length(const outline_curve *outline)
{
    double length = 0;
    for (int piece = 0; piece < outline->pieces; piece++)
        for (int k = outline->start[piece] + 1; k < outline->start[piece + 1]; k++)
            length += lam_distance(outline->point[k - 1], outline->point[k]);
    return length;
}

/**
$\oint 2\pi xy\,dx$: the volume that the positive side sweeps round the $y$ axis. Where that side
reaches the top of the box, the volume of the whole box is still to be added.
*/
static inline double outline_volume(const outline_curve *outline)
{
    double volume = 0;
    for (int piece = 0; piece < outline->pieces; piece++)
        for (int k = outline->start[piece] + 1; k < outline->start[piece + 1]; k++) {
            const lam_vector a = outline->point[k - 1], b = outline->point[k];
            volume += LAM_PI / 3 * (b.x - a.x) * (a.x * (2 * a.y + b.y) + b.x * (a.y + 2 * b.y));
        }
    return volume;
}

/**
The deepest waist of a piece: a point that has points of greater $x$ on both sides. Returns the
depth, which is 0 if there is no waist, and otherwise sets the waist, and the $x$ of the lesser of
the two bulges.
*/
static inline double outline_waist(const outline_curve *outline, int piece, lam_vector *waist,
                                   double *bulge)
{
    /* Walk in from the end whose greatest x so far is the lesser: the other has a greater one. */
    int end[2] = {outline->start[piece], outline->start[piece + 1] - 1};
    double widest[2] = {outline->point[end[0]].x, outline->point[end[1]].x}, deepest = 0;
    while (end[0] < end[1]) {
        const int side = widest[1] < widest[0];
        const double x = outline->point[end[side] += side ? -1 : 1].x;
        widest[side] = fmax(widest[side], x);
        if (widest[side] - x > deepest) {
            deepest = widest[side] - x;
            *waist = outline->point[end[side]];
            *bulge = widest[side];
        }
    }
    return deepest;
}

#endif

/**
# Nearest neighbours

A k-d tree on a cloud of points. It needs no pointers: the median of a range of the array is that
range's root, and the two halves are its subtrees. Each root keeps the box round its range, which
prunes far better than a splitting plane when the points lie on a surface.

```c
#include "kdtree.h"

int main(void)
{
    const lam_vector point[3] = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}};
    lam_pool pool = LAM_ZERO;
    kdtree_cloud cloud = LAM_ZERO;
    int nearest = -1;
    if (!kdtree_create(3, point, &cloud, &pool).code)
        nearest = kdtree_nearest(&cloud, lam_xy(0.2, 0.9));
    lam_pool_free(&pool);
    return nearest != 2;
}
```
*/
#ifndef LAMELLA_KDTREE_H
#define LAMELLA_KDTREE_H

#include "base.h"

typedef struct {
    lam_vector point, low, high;
    int index;
} kdtree_node_;

typedef struct {
    int size;
    kdtree_node_ *node_;
} kdtree_cloud;

/** Widens the box from `low` to `high` so that it holds `p`. */
static inline void kdtree_enclose(lam_vector p, lam_vector *low, lam_vector *high)
{
    *low =
        lam_xyz(-lam_larger(-low->x, -p.x), -lam_larger(-low->y, -p.y), -lam_larger(-low->z, -p.z));
    *high = lam_xyz(lam_larger(high->x, p.x), lam_larger(high->y, p.y), lam_larger(high->z, p.z));
}

/** Moves the median along `axis` to the middle, with nothing larger before it (Hoare's select). */
static inline void kdtree_select_(kdtree_node_ *node, int count, int middle, int axis)
{
    for (int left = 0, right = count - 1; left < right;) {
        double pivot = lam_component(node[middle].point, axis);
        int i = left, j = right;
        while (i <= j) {
            while (lam_component(node[i].point, axis) < pivot)
                i++;
            while (lam_component(node[j].point, axis) > pivot)
                j--;
            if (i <= j) {
                kdtree_node_ old = node[i];
                node[i++] = node[j];
                node[j--] = old;
            }
        }
        left = j < middle ? i : left;
        right = middle < i ? j : right;
    }
}

static inline void kdtree_split_(kdtree_node_ *node, int count)
{
    if (count == 0)
        return;
    lam_vector low = node->point, high = low;
    for (int k = 1; k < count; k++)
        kdtree_enclose(node[k].point, &low, &high);
    lam_vector size = lam_subtract(high, low);
    kdtree_select_(node, count, count / 2,
                   size.x >= size.y && size.x >= size.z ? 0
                   : size.y >= size.z                   ? 1
                                                        : 2);
    node[count / 2].low = low;
    node[count / 2].high = high;
    kdtree_split_(node, count / 2);
    kdtree_split_(node + count / 2 + 1, (count - 1) / 2);
}

/** Builds the tree in `pool`, on a copy of the points. */
static inline lam_status kdtree_create(int count, const lam_vector *point, kdtree_cloud *result,
                                       lam_pool *pool)
{
    if (count < 1)
        return LAM_FAIL(LAM_INVALID, "a k-d tree needs at least one point");
    for (int k = 0; k < count; k++)
        if (!lam_is_finite(point[k]))
            return LAM_FAIL(LAM_INVALID, "point %d is not finite", k);
    kdtree_node_ *node = LAM_ZEROS(pool, kdtree_node_, count);
    if (!node)
        return lam_no_memory();
    for (int k = 0; k < count; k++) {
        node[k].point = point[k];
        node[k].index = k;
    }
    kdtree_split_(node, count);
    result->size = count;
    result->node_ = node;
    return lam_ok();
}

/** The squared distance from $x$ to the box round a range. */
static inline double kdtree_gap_(const kdtree_node_ *node, int count, lam_vector x)
{
    if (count == 0)
        return INFINITY;
    lam_vector below = lam_subtract(node[count / 2].low, x),
               above = lam_subtract(x, node[count / 2].high);
    lam_vector gap = lam_xyz(lam_larger(0, lam_larger(below.x, above.x)),
                             lam_larger(0, lam_larger(below.y, above.y)),
                             lam_larger(0, lam_larger(below.z, above.z)));
    return lam_dot(gap, gap);
}

/** Is told of a point and its distance, and returns the radius within which to go on looking. */
typedef double (*kdtree_visitor)(void *data, int index, double distance);

static inline void kdtree_search_(const kdtree_node_ *node, int count, lam_vector x, double *radius,
                                  kdtree_visitor visit, void *data)
{
    const kdtree_node_ *root = node + count / 2, *half[2] = {node, root + 1};
    const int size[2] = {count / 2, (count - 1) / 2};
    lam_vector offset = lam_subtract(x, root->point);
    if (lam_dot(offset, offset) <= *radius * *radius)
        *radius = visit(data, root->index, lam_length(offset));
    const double gap[2] = {kdtree_gap_(half[0], size[0], x), kdtree_gap_(half[1], size[1], x)};
    for (int k = 0, side = gap[1] < gap[0]; k < 2; k++, side = !side)
        if (size[side] > 0 && gap[side] <= *radius * *radius)
            kdtree_search_(half[side], size[side], x, radius, visit, data);
}

/** Calls `visit` for the points within `radius` of $x$. Each call's result is the new radius. */
static inline void kdtree_visit(const kdtree_cloud *cloud, lam_vector x, double radius,
                                kdtree_visitor visit, void *data)
{
    if (cloud->size > 0)
        kdtree_search_(cloud->node_, cloud->size, x, &radius, visit, data);
}

static inline double kdtree_remember_(void *data, int index, double distance)
{
    *(int *)data = index;
    return distance;
}

/** The index of the point nearest to $x$. */
static inline int kdtree_nearest(const kdtree_cloud *cloud, lam_vector x)
{
    int nearest = 0;
    kdtree_visit(cloud, x, INFINITY, kdtree_remember_, &nearest);
    return nearest;
}

#endif

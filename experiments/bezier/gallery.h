/**
# Drawing the mesh's pieces

How `operations.c` turns triangles, control nets and stars into rows of a table.
*/
#ifndef EXPERIMENTS_BEZIER_GALLERY_H
#define EXPERIMENTS_BEZIER_GALLERY_H

#include "bezier.h"
#include "experiment.h"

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
    double wavenumber;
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

#endif

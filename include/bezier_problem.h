/**
# A flow to be solved

Its options, its state, and how it starts. It is a part of `bezier.h`; `bezier_flow.h` has an example.
*/
#ifndef LAMELLA_BEZIER_PROBLEM_H
#define LAMELLA_BEZIER_PROBLEM_H

#include "bezier_build.h"
#include "bezier_system.h"
#include "frontal.h"

/**
## The two schemes

Both find a velocity $w$ for the step, and move every node by $w\,\Delta t$.

`BEZIER_LAGGED` is the paper's, (4) and (5): backward Euler on the old mesh, with the old membrane
force. It is first order, and stable only for steps that shrink like $h^{3/2}$.

`BEZIER_MIDPOINT` is the implicit, higher-order scheme that the paper leaves as future work. It poses
the equations, membrane force included, on the mesh half way through the step. A region's area is
quadratic in the nodes, so this keeps it exactly.
*/
typedef enum {
    BEZIER_MIDPOINT,
    BEZIER_LAGGED
} bezier_scheme;

/** The walls of the box, at low and high $x$, and at low and high $y$. */
typedef enum {
    BEZIER_LEFT,
    BEZIER_RIGHT,
    BEZIER_BOTTOM,
    BEZIER_TOP
} bezier_wall;

typedef struct {
    bezier_scheme scheme;
    double step;          /* a fixed time step; with 0 it follows `tolerance` */
    double tolerance;     /* on each step's error in position, over curve_size */
    double max_strain;    /* no chosen step stretches or turns an edge by more than about this */
    bool adapt;           /* repair the mesh before each step */
    bool slip[2];         /* on the walls at right angles to x; to y */
    double wall_speed[2]; /* of the bottom and the top, along x */
    bezier_fluid fluid;   /* what every region and every curve is at first */
    bezier_membrane membrane;
    /* Further forces, or NULL: per area, and per rest length at the marker s of a curve. */
    lam_vector (*force)(int region, lam_vector x, double time, void *data);
    lam_vector (*load)(int curve, double s, double time, void *data);
    void *data;
    /* A further speed at which a wall slides towards rising x or y, or NULL. Corners stay at rest. */
    double (*slide)(bezier_wall wall, lam_vector x, double time, void *data);
    bool
        still; /* the mesh stands still and the fluid flows through it; every curve bounds a solid */
} bezier_flow_options;

/**
The midpoint scheme with chosen steps, a mesh that adapts, no-slip walls, and a fluid of unit
density and viscosity. Membranes have neither stiffness nor tension until you give them some.
*/
static inline bezier_flow_options bezier_flow_defaults(void)
{
    bezier_flow_options options = LAM_ZERO;
    options.tolerance = 1e-4;
    options.max_strain = 0.15;
    options.adapt = true;
    options.fluid.density = options.fluid.viscosity = 1;
    return options;
}

typedef struct {
    int unknowns;                   /* in the last step */
    int steps, retries, iterations; /* so far */
    double least_tension;           /* in the last step; infinite if there is no curve */
    bool compressed;                /* a tension has been negative, by more than noise */
    bezier_report operations;
    double compressed_at; /* the end of the first step that was */
} bezier_flow_report;

/** Fields 0 and 1 of the mesh are the velocity, and 2 and 3 the last $w$. The rest are yours. */
enum {
    BEZIER_FLOW_FIELDS = 4
};

/** Between steps you may change `options`, `fluid` and `membrane`. */
typedef struct {
    bezier_mesh mesh;
    bezier_flow_options options;
    bezier_fluid *fluid;       /* for each region */
    bezier_membrane *membrane; /* for each curve */
    double time;
    double *mean_pressure; /* of each region at `time`; the mean over all the fluid is 0 */
    double *pressure;      /* at each corner, at `pressure_time`; NULL if there is none */
    double pressure_time;  /* within the last step */
    bezier_flow_report report;

    double last_step_, next_step_, top_speed_;
    double *last_mean_, *pressure_store_; /* `last_mean_` is at `pressure_time` */
    size_t pressure_capacity_;
    fem_edge_rule edge_rule_;
    bezier_system_ system_;
    frontal_lu factors_;
    bool analysed_; /* the factors are planned for the pattern of the system */
    lam_pool memory_;
    lam_vector *solid_force; /* of the fluid on each solid region at `pressure_time`; else zero */
} bezier_flow;

/** Frees a flow with its mesh, and zeroes it. A zeroed one is harmless. */
static inline void bezier_flow_free(bezier_flow *flow)
{
    bezier_mesh_free(&flow->mesh);
    bezier_system_free_(&flow->system_);
    frontal_free(&flow->factors_);
    lam_pool_free(&flow->memory_);
    LAM_CLEAR(flow, 1);
}

/**
## Starting
*/
static inline lam_status bezier_check_materials_(const bezier_fluid *fluid, int regions,
                                                 const bezier_membrane *membrane, int curves)
{
    for (int r = 0; r < regions; r++) {
        const bool dense = fluid[r].density > 0 && isfinite(fluid[r].density);
        if (!(dense && fluid[r].viscosity > 0 && isfinite(fluid[r].viscosity)))
            return LAM_FAIL(LAM_INVALID, "the %s of region %d is %g, but must be positive",
                            dense ? "viscosity" : "density", r,
                            dense ? fluid[r].viscosity : fluid[r].density);
        if (!lam_is_finite(fluid[r].force))
            return LAM_FAIL(LAM_INVALID, "the force on region %d is not finite", r);
    }
    for (int c = 0; c < curves; c++)
        if (!(membrane[c].stiffness >= 0 && membrane[c].surface_tension >= 0 &&
              isfinite(membrane[c].stiffness + membrane[c].surface_tension)))
            return LAM_FAIL(LAM_INVALID, "curve %d has a negative or infinite stiffness or tension",
                            c);
    return lam_ok();
}

static inline lam_status bezier_check_flow_(const bezier_flow *flow)
{
    const bezier_flow_options *o = &flow->options;
    if (flow->mesh.fields < BEZIER_FLOW_FIELDS)
        return LAM_FAIL(LAM_INVALID, "the flow's mesh must carry at least %d fields",
                        BEZIER_FLOW_FIELDS);
    if (!(o->step >= 0 && o->tolerance > 0 && o->max_strain > 0))
        return LAM_FAIL(LAM_INVALID,
                        "tolerance and max_strain must be positive, and step not negative");
    if ((o->wall_speed[0] != 0 || o->wall_speed[1] != 0) &&
        (flow->mesh.options.periodic[1] || o->slip[1] ||
         !isfinite(o->wall_speed[0] + o->wall_speed[1])))
        return LAM_FAIL(LAM_INVALID, "only a no-slip wall can slide, and at a finite speed");
    const bezier_mesh *mesh = &flow->mesh;
    for (const bezier_node *n = mesh->node; o->still && n < mesh->node + mesh->nodes; n++)
        if (n->kind == BEZIER_EDGE && n->curve >= 0 &&
            !flow->fluid[mesh->triangle[n->corner[0] / 3].region].solid &&
            !flow->fluid[mesh->triangle[n->corner[1] / 3].region].solid)
            return LAM_FAIL(LAM_INVALID, "curve %d lies in the fluid, so the mesh cannot be still",
                            n->curve);
    return bezier_check_materials_(flow->fluid, flow->mesh.regions, flow->membrane,
                                   flow->mesh.curves);
}

static inline lam_status bezier_fill_flow_(bezier_flow *flow)
{
    bezier_mesh *mesh = &flow->mesh;
    mesh->fields = BEZIER_FLOW_FIELDS;
    mesh->watched = 2;
    flow->fluid = LAM_NEW(&flow->memory_, bezier_fluid, mesh->regions);
    flow->membrane = LAM_NEW(&flow->memory_, bezier_membrane, mesh->curves);
    flow->mean_pressure = LAM_ZEROS(&flow->memory_, double, mesh->regions);
    flow->last_mean_ = LAM_ZEROS(&flow->memory_, double, mesh->regions);
    flow->solid_force = LAM_ZEROS(&flow->memory_, lam_vector, mesh->regions);
    if (!flow->fluid || !flow->membrane || !flow->mean_pressure || !flow->last_mean_ ||
        !flow->solid_force)
        return lam_no_memory();
    for (int r = 0; r < mesh->regions; r++)
        flow->fluid[r] = flow->options.fluid;
    for (int c = 0; c < mesh->curves; c++)
        flow->membrane[c] = flow->options.membrane;
    LAM_TRY(fem_gauss_rule(2, &flow->edge_rule_));
    return bezier_check_flow_(flow);
}

/** Fluid at rest, at time 0, on the mesh that `bezier_mesh_create` makes from the same arguments. */
static inline lam_status bezier_flow_create(int curves, const bezier_curve *curve,
                                            const bezier_options *mesh_options,
                                            const bezier_flow_options *options, bezier_flow *result)
{
    bezier_flow flow = LAM_ZERO;
    flow.options = *options;
    LAM_TRY(bezier_mesh_create(curves, curve, mesh_options, &flow.mesh));
    lam_status status = bezier_fill_flow_(&flow);
    if (status.code)
        bezier_flow_free(&flow);
    else
        *result = flow;
    return status;
}

static inline lam_vector bezier_node_vector_(const bezier_node *node, int first)
{
    return lam_xy(node->field[first], node->field[first + 1]);
}

/** Sets the velocity. It should be free of divergence; the next step removes any that it has. */
static inline void bezier_flow_set_velocity(bezier_flow *flow, bezier_function velocity, void *data)
{
    for (int i = 0; i < flow->mesh.nodes; i++) {
        const lam_vector u = bezier_interpolate(&flow->mesh, i, velocity, data);
        double *field = flow->mesh.node[i].field;
        field[0] = field[2] = u.x;
        field[1] = field[3] = u.y;
    }
    flow->last_step_ = flow->next_step_ = 0;
}

#endif

/** The flow solver and the delta function, in double precision, so that identities hold to rounding. */
#include "harness.h"

#define LAM_STOKES_DOUBLE
#include "ibm_front.h"
#include "stokes.h"
#include "trimesh.h"

/** A component at any index. Past a wall, the tangential ones are odd and the normal one is zero. */
static double value(const stokes_window *w, const double *u, int c, const int at[3])
{
    const int *n = w->size, j = at[1];
    if (c == 1 && (j <= 0 || j >= n[1]))
        return 0;
    const int inside = lam_max(0, lam_min(j, n[1] - 1));
    return (inside == j ? 1 : -1) *
           u[((c * n[1] + inside) * n[2] + (at[2] + n[2]) % n[2]) * n[0] + (at[0] + n[0]) % n[0]];
}

/** $f - \sigma u + \Delta u$ by the plain stencil. It must be the gradient of a pressure. */
static double imbalance(const stokes_solver *s, const double *f, const double *u, int c,
                        const int at[3])
{
    const stokes_window *w = &s->window;
    double sum = value(w, f, c, at) - s->inertia * value(w, u, c, at);
    for (int k = 0; k < 6; k++) {
        int other[3] = {at[0], at[1], at[2]};
        other[k / 2] += k % 2 ? 1 : -1;
        sum += (value(w, u, c, other) - value(w, u, c, at)) / pow(w->grid.spacing, 2);
    }
    return sum;
}

static void check_equations(const stokes_solver *s, const double *f, const double *u)
{
    const stokes_window *w = &s->window;
    double mean[3] = {0, 0, 0};
    for (int cell = 0; cell < stokes_count(w); cell++) {
        const int at[3] = {cell % w->size[0], cell / stokes_stride(w, 1),
                           cell / w->size[0] % w->size[2]};
        CHECK_NEAR(stokes_divergence(w, u, cell), 0, 1e-13);
        CHECK(at[1] > 0 || fabs(u[stokes_count(w) + cell]) < 1e-15);
        for (int a = 0; a < 3; a++) {
            const int b = (a + 1) % 3;
            int back_a[3] = {at[0], at[1], at[2]}, back_b[3] = {at[0], at[1], at[2]};
            back_a[a] = (at[a] + w->size[a] - 1) % w->size[a];
            back_b[b] = (at[b] + w->size[b] - 1) % w->size[b];
            mean[a] += imbalance(s, f, u, a, at);
            if (at[1] > 0 || a == 2) /* the curl */
                CHECK_NEAR(imbalance(s, f, u, a, at) - imbalance(s, f, u, a, back_b),
                           imbalance(s, f, u, b, at) - imbalance(s, f, u, b, back_a), 1e-10);
        }
    }
    CHECK_NEAR(fabs(mean[0]) + fabs(mean[2]), 0, 1e-9); /* the pressure is periodic */
}

static stokes_grid random_grid(lam_random *random)
{
    int n[3];
    for (int axis = 0; axis < 3; axis++)
        n[axis] = 6 + lam_random_index(random, 13);
    return stokes_centred_grid(n[0], n[1], n[2], 0.3);
}

static double *solve(const stokes_window *w, double inertia, bool fftw, const double *f, bool check)
{
    stokes_solver solver = {0};
    double *u = SCRATCH(double, 3 * stokes_count(w));
    REQUIRE(stokes_solver_create(w, inertia, &solver));
    solver.fftw = fftw;
    stokes_solver_run(&solver, f, u);
    if (check)
        check_equations(&solver, f, u);
    stokes_solver_free(&solver);
    return u;
}

static void direct_solver_satisfies_the_difference_equations(void)
{
    lam_random random = {1};
    for (int trial = 0; trial < 12; trial++) {
        const stokes_window w = stokes_whole_grid(random_grid(&random));
        solve(&w, trial % 2 ? 7 : 0, trial % 4 < 2, random_vector(&random, 3 * stokes_count(&w)),
              true);
    }
}

static void a_window_gives_the_flow_of_the_whole_grid(void)
{
    lam_random random = {2};
    for (int trial = 0; trial < 60; trial++) {
        const stokes_window whole = stokes_whole_grid(random_grid(&random));
        stokes_window w = whole;
        for (int axis = 0; axis < 3; axis++) {
            w.size[axis] -= lam_random_index(&random, w.size[axis] - 5);
            w.first[axis] = axis == 1 ? lam_random_index(&random, whole.size[1] - w.size[1] + 1)
                                      : lam_random_index(&random, 80) - 40;
        }
        const int n = 3 * stokes_count(&w);
        double *f = random_vector(&random, n), *padded = SCRATCH(double, 3 * stokes_count(&whole));
        double *expected = SCRATCH(double, n);
        stokes_transfer(&w, f, &whole, padded);
        stokes_transfer(&whole, solve(&whole, trial % 2, false, padded, false), &w, expected);
        CHECK_NEAR(largest_difference(n, solve(&w, trial % 2, trial % 4 < 2, f, false), expected),
                   0, 1e-12);
    }
}

/** A window so narrow in its period that the short waves take a shorter one. */
static void short_periods_change_nothing(void)
{
    lam_random random = {4};
    const stokes_window whole = stokes_whole_grid(stokes_centred_grid(70, 7, 90, 0.3));
    const stokes_window w = {whole.grid, {3, 0, 5}, {19, 7, 9}};
    const int n = 3 * stokes_count(&w);
    double *f = random_vector(&random, n), *padded = SCRATCH(double, 3 * stokes_count(&whole));
    double *expected = SCRATCH(double, n);
    stokes_transfer(&w, f, &whole, padded);
    stokes_transfer(&whole, solve(&whole, 0, false, padded, false), &w, expected);
    CHECK_NEAR(largest_difference(n, solve(&w, 0, false, f, false), expected), 0, 1e-12);
}

static void the_tiled_product_is_the_plain_one(void)
{
    lam_random random = {6};
    for (int rows = 4; rows < 20; rows++) {
        const int columns = 8 * (1 + rows % 3), inner = 1 + lam_random_index(&random, 9);
        const stokes_matrix_ a = {random_vector(&random, 11 * rows), 11};
        const stokes_matrix_ b = {random_vector(&random, 25 * inner), 25},
                             c = {SCRATCH(double, 27 * rows), 27};
        stokes_product_(rows, columns, inner, a, b, c);
        for (int at = 0; at < 27 * rows; at++) {
            double sum = 0;
            for (int k = 0; k < inner && at % 27 < columns; k++)
                sum += a.at[at / 27 * 11 + k] * b.at[25 * k + at % 27];
            CHECK_NEAR(c.at[at], sum, 1e-14);
        }
    }
}

/** A field without divergence that vanishes on the walls, and its $(u \cdot \nabla) u$. */
static double swirl(int c, lam_vector x)
{
    const double f = 1 + cos(x.y);
    return c == 0 ? -sin(x.y) * sin(x.x) + f * cos(x.z) : c == 1 ? -f * cos(x.x) : f * sin(x.x);
}

static double advection_error(int cells)
{
    const stokes_window w =
        stokes_whole_grid(stokes_centred_grid(cells, cells, cells, 2 * LAM_PI / cells));
    const int n = stokes_count(&w);
    double *u = SCRATCH(double, 3 * n), *result = SCRATCH(double, 3 * n),
           *exact = SCRATCH(double, 3 * n);
    for (int at = 0; at < 3 * n; at++) {
        const lam_vector x = stokes_position(&w, at / n, at % n);
        const lam_vector v = lam_xyz(swirl(0, x), swirl(1, x), swirl(2, x));
        u[at] = lam_component(v, at / n);
        exact[at] =
            (swirl(at / n, lam_step(x, 1e-5, v)) - swirl(at / n, lam_step(x, -1e-5, v))) / 2e-5;
    }
    stokes_advection(&w, u, result);
    return largest_difference(3 * n, result, exact);
}

static void advection_is_of_second_order(void)
{
    CHECK_NEAR(advection_error(16) / advection_error(32), 4, 0.4);
}

static stokes_window small_window(void)
{
    const stokes_window w = {stokes_centred_grid(30, 28, 32, 0.2), {5, 4, 6}, {20, 21, 19}};
    return w;
}

static void spreading_and_interpolation_are_adjoint(void)
{
    enum {
        POINTS = 40
    };
    const stokes_window w = small_window();
    const int n = stokes_count(&w);
    lam_random random = {3};
    lam_vector x[POINTS], force[POINTS], velocity[POINTS];
    ibm_front_stencil stencil[POINTS];
    for (int kernel = 0; kernel < 2; kernel++) {
        double *u = random_vector(&random, 3 * n), *f = SCRATCH(double, 3 * n), power = 0,
               total = 0;
        for (int p = 0; p < POINTS; p++) {
            const double *r = random_vector(&random, 6);
            x[p] = p ? lam_xyz(r[0], r[1], r[2])
                     : lam_xyz(0.6, -0.1, 0); /* the first is on grid lines */
            force[p] = lam_xyz(r[3], r[4], r[5]);
            total += force[p].y;
        }
        REQUIRE(ibm_front_locate(&w, (ibm_front_kernel)kernel, POINTS, x, stencil));
        ibm_front_spread(&w, POINTS, stencil, force, f);
        ibm_front_interpolate(&w, POINTS, stencil, u, velocity);
        for (int p = 0; p < POINTS; p++)
            power += lam_dot(force[p], velocity[p]);
        CHECK_NEAR(0.008 * stokes_dot(3 * n, u, f), power, 1e-12);
        for (int cell = 0; cell < n; cell++)
            total -= 0.008 * f[n + cell];
        CHECK_NEAR(total, 0, 1e-12);
        for (int at = 0; at < 3 * n; at++)
            u[at] = lam_component(stokes_position(&w, at / n, at % n), at / n);
        ibm_front_interpolate(&w, POINTS, stencil, u, velocity);
        for (int p = 0; p < POINTS; p++)
            CHECK_NEAR(lam_distance(velocity[p], x[p]), 0,
                       kernel == IBM_FRONT_COSINE ? 0.008 : 1e-14);
    }
    x[1].z = NAN;
    CHECK_FAILS(ibm_front_locate(&w, IBM_FRONT_COSINE, 2, x, stencil), LAM_INVALID, "point 1");
}

static void indicator_holds_the_volume(void)
{
    const stokes_window w = small_window();
    trimesh_surface mesh = {0};
    trimesh_geometry g = {0};
    ibm_front_indicator indicator = {0};
    double volume = 0;
    REQUIRE(trimesh_icosphere(1280, &mesh));
    REQUIRE(trimesh_geometry_create(&mesh, &g));
    ibm_front_stencil *stencil = SCRATCH(ibm_front_stencil, mesh.vertices);
    REQUIRE(ibm_front_locate(&w, IBM_FRONT_ALGEBRAIC, mesh.vertices, mesh.vertex, stencil));
    REQUIRE(ibm_front_indicator_create(&w, &indicator));
    ibm_front_indicator_update(&indicator, mesh.vertices, stencil, g.volume_gradient);
    for (int cell = 0; cell < stokes_count(&w); cell++) {
        const double r = lam_length(stokes_position(&w, -1, cell));
        volume += 0.008 * indicator.value[cell];
        if (fabs(r - 1) > 0.5)
            CHECK_NEAR(indicator.value[cell], r < 1,
                       0.012); /* the polyhedron lacks 0.9% of the volume */
    }
    CHECK_NEAR(volume, trimesh_volume(&g), 0.01);
    ibm_front_indicator_free(&indicator);
    trimesh_geometry_free(&g);
    trimesh_free(&mesh);
}

/** A sphere of viscosity $\lambda$ in a shear flow is strained by $5/(2\lambda + 3)$ of it. */
static void a_blob_is_strained_as_theory_says(void)
{
    const double ratios[] = {0.3, 1, 3};
    const stokes_window w = {stokes_centred_grid(100, 100, 100, 1), {36, 36, 36}, {28, 28, 28}};
    const int n = stokes_count(&w), plane = stokes_stride(&w, 1), middle = 14 * (1 + 28 + plane);
    double *indicator = SCRATCH(double, n);
    for (int cell = 0; cell < n; cell++)
        indicator[cell] = 11.5 - lam_length(stokes_position(&w, -1, cell));
    for (int k = 0; k < 3; k++) {
        stokes_flow flow = {0};
        REQUIRE(stokes_flow_create(&w, 0, 1, &flow));
        REQUIRE(stokes_flow_set_viscosity(&flow, ratios[k], indicator));
        flow.tolerance = 0.01;
        REQUIRE(stokes_flow_solve(&flow, NULL));
        const double *u = flow.velocity + middle, *v = u + n;
        CHECK_NEAR((u[0] - u[-plane] + v[0] - v[-1]) * (2 * ratios[k] + 3) / 5, 1,
                   0.05); /* first order, at 11 cells */
        stokes_flow_free(&flow);
    }
}

/** The speed over $FL^2$ in a channel with a ball in it, by the default tolerance. */
static double channel_speed(double length, double force, double ratio, long long *solves)
{
    stokes_window w = stokes_whole_grid(stokes_centred_grid(10, 12, 10, length / 12));
    const int n = stokes_count(&w);
    double *inside = SCRATCH(double, n);
    stokes_flow flow = {0};
    for (int cell = 0; cell < n; cell++)
        inside[cell] = lam_length(stokes_position(&w, -1, cell)) < 0.25 * length;
    w.grid.origin = lam_scale(1e6 * force, w.grid.origin);
    REQUIRE(stokes_flow_create(&w, 0, 0, &flow));
    for (int cell = 0; cell < n; cell++)
        flow.force[2 * n + cell] = force;
    REQUIRE(stokes_flow_set_viscosity(&flow, ratio, inside));
    REQUIRE(stokes_flow_solve(&flow, NULL));
    const double speed = flow.velocity[2 * n + 655] / (force * length * length);
    *solves = flow.solves;
    stokes_flow_free(&flow);
    return speed;
}

static void units_and_offsets_change_nothing(void)
{
    lam_random random = {8};
    for (int trial = 0; trial < 6; trial++) {
        const double ratio = trial % 2 ? 0.3 : 7, length = pow(10, lam_random_real(&random, -6, 6));
        long long usual = 0, solves = 0;
        const double expected = channel_speed(1, 1, ratio, &usual);
        CHECK(fabs(expected - channel_speed(1, 1, 1, &solves)) > 0.003);
        CHECK_NEAR(channel_speed(length, pow(10, lam_random_real(&random, -6, 6)), ratio, &solves),
                   expected, 1e-9);
        CHECK(solves == usual);
    }
}

static void a_sliver_or_a_failure_leaves_the_flow_alone(void)
{
    const stokes_window w = stokes_whole_grid(stokes_centred_grid(6, 7, 8, 1));
    const int n = 3 * stokes_count(&w);
    lam_random random = {9};
    stokes_flow flow = {0};
    double *before = SCRATCH(double, n);
    REQUIRE(stokes_flow_create(&w, 1, 1, &flow));
    LAM_COPY(flow.force, random_vector(&random, n), n);
    REQUIRE(stokes_flow_step(&flow, 1, 0.1, NULL));
    LAM_COPY(before, flow.velocity, n);
    REQUIRE(stokes_flow_step(&flow, 1, 1e-13, NULL));
    flow.force[3] = NAN;
    CHECK_FAILS(stokes_flow_step(&flow, 1, 0.1, NULL), LAM_BREAKDOWN, "not finite");
    CHECK(largest_difference(n, before, flow.velocity) == 0);
    REQUIRE(stokes_flow_step(&flow, 1, 0.1, NULL));
    stokes_flow_free(&flow);
}

static void bad_requests_are_refused(void)
{
    stokes_window w = small_window();
    stokes_flow flow = {0};
    CHECK_FAILS(stokes_flow_create(&w, -1, 0, &flow), LAM_INVALID, "inertia");
    REQUIRE(stokes_flow_create(&w, 0, 1, &flow));
    CHECK_FAILS(stokes_flow_step(&flow, 1, 0.1, NULL), LAM_INVALID, "whole grid");
    CHECK_FAILS(stokes_flow_set_viscosity(&flow, 0, flow.force), LAM_INVALID, "positive");
    flow.force[5] = NAN;
    CHECK_FAILS(stokes_flow_solve(&flow, NULL), LAM_BREAKDOWN, "not finite");
    stokes_flow_free(&flow);
    w.first[1] = 8;
    CHECK_FAILS(stokes_flow_create(&w, 0, 0, &flow), LAM_INVALID, "crosses a wall");
    w = stokes_whole_grid(stokes_centred_grid(1000, 1000, 1000, 1));
    CHECK_FAILS(stokes_flow_create(&w, 0, 0, &flow), LAM_TOO_LARGE, "limit");
}

static lam_status step_and_move(void)
{
    stokes_window w = stokes_whole_grid(stokes_centred_grid(6, 7, 8, 1));
    stokes_flow flow = {0};
    lam_status status = stokes_flow_create(&w, 1, 1, &flow);
    w.first[0] = 2;
    status = status.code ? status : stokes_flow_step(&flow, 1, 0.1, NULL);
    status = status.code ? status : stokes_flow_move(&flow, &w);
    stokes_flow_free(&flow);
    return status;
}

static void failed_allocations_leak_nothing(void)
{
    check_every_allocation(step_and_move);
}

int main(void)
{
    RUN(direct_solver_satisfies_the_difference_equations);
    RUN(a_window_gives_the_flow_of_the_whole_grid);
    RUN(short_periods_change_nothing);
    RUN(the_tiled_product_is_the_plain_one);
    RUN(advection_is_of_second_order);
    RUN(spreading_and_interpolation_are_adjoint);
    RUN(indicator_holds_the_volume);
    RUN(a_blob_is_strained_as_theory_says);
    RUN(units_and_offsets_change_nothing);
    RUN(a_sliver_or_a_failure_leaves_the_flow_alone);
    RUN(bad_requests_are_refused);
    RUN(failed_allocations_leak_nothing);
    return 0;
}

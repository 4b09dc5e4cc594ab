/** Harmonics, the pieces of the spectral vesicle, and its motion. */
#include "harness.h"

#include "spectral.h"

static void harmonics_are_orthonormal_with_true_derivatives(void)
{
    enum {
        DEGREE = 6,
        COUNT = 49,
        ROWS = DEGREE + 1
    };
    const double h = 1e-5;
    double theta[ROWS], weight[ROWS], y[6 * COUNT], near[4][3 * COUNT],
        *gram = SCRATCH(double, COUNT *COUNT);
    harmonics_latitudes(ROWS, theta, weight);
    for (int q = 0; q < 2 * ROWS * ROWS; q++) {
        const double t = theta[q % ROWS], phi = q / ROWS * LAM_PI / ROWS + 0.3, s = sin(t);
        harmonics_evaluate(DEGREE, t, phi, 6, y);
        cblas_dger(CblasColMajor, COUNT, COUNT, weight[q % ROWS] * LAM_PI / ROWS, y, 1, y, 1, gram,
                   COUNT);
        for (int k = 0; k < 4; k++)
            harmonics_evaluate(DEGREE, t + h * ((k == 0) - (k == 1)),
                               phi + h * ((k == 2) - (k == 3)), 3, near[k]);
        const int from[] = {0, 0, 1, 1, 2}, along_phi[] = {0, 1, 0, 1, 1};
        for (int k = 0; k < 5 * COUNT; k++) {
            const int kind = k / COUNT, at = from[kind] * COUNT + k % COUNT,
                      side = 2 * along_phi[kind];
            CHECK_NEAR(y[COUNT + k],
                       (near[side][at] - near[side + 1][at]) / (2 * h) / (side ? s : 1), 1e-6);
        }
    }
    for (int k = 0; k < COUNT * COUNT; k++)
        CHECK_NEAR(gram[k], k % (COUNT + 1) == 0, 1e-13);
}

static lam_vector pebble(lam_vector s, void *data)
{
    (void)data;
    return lam_add(lam_xyz(1.2 * s.x + 0.2 * s.y, 0.9 * s.y, s.z + 0.1 * s.x * s.y),
                   lam_xyz(0.3, 0.05 * s.z * s.z, -0.2));
}

static spectral_state make_pebble(int degree, double viscosity_ratio)
{
    spectral_options options = spectral_defaults(viscosity_ratio, 1);
    spectral_state v = {0};
    options.degree = degree, options.symmetric = false;
    REQUIRE(spectral_create(&options, pebble, NULL, &v));
    return v;
}

static void forces_are_the_gradients_of_their_energies(void)
{
    lam_random random = {1};
    spectral_state v = make_pebble(7, 1);
    spectral_membrane_ *m = &v.membrane_;
    const int n = v.basis_.first[3];
    const double h = 1e-6, *direction = random_vector(&random, n);
    spectral_forces_(&v.basis_, m);
    const double *gradient[] = {m->force, m->area_gradient, m->volume_gradient, m->constraint};
    double slope[4], change[3] = {0};
    for (int k = 0; k < 4; k++)
        slope[k] = cblas_ddot(n, gradient[k], 1, direction, 1);
    for (int side = 1; side >= -1; side -= 2) {
        cblas_daxpy(n, side > 0 ? h : -2 * h, direction, 1, v.x_[0], 1);
        spectral_update_geometry_(&v.basis_, v.x_[0], m);
        cblas_daxpy(3, side / (2 * h), (double[]){-m->energy, m->area, m->volume}, 1, change, 1);
    }
    CHECK_NEAR(largest_difference(3, slope, change), 0, 1e-6);
    CHECK_NEAR(slope[3] * sqrt(4 * LAM_PI), slope[1], 1e-12);
    spectral_free(&v);
}

/** On any shape, the double layer of a rigid motion is minus half of it, and a pressure moves nothing. */
static void the_layers_keep_their_identities(void)
{
    spectral_state v = make_pebble(9, 1);
    const int n = v.basis_.first[3];
    double *rigid = SCRATCH(double, n), *y = SCRATCH(double, n), *zero = SCRATCH(double, n);
    spectral_linear_flow_(&v.basis_, (double[]){0, 1, 0.4, -1, 0, 0, -0.4, 0, 0}, v.x_[0], rigid);
    rigid[0] += 1;
    spectral_assemble_(&v.basis_, v.x_[0], &v.layers_);
    LAM_COPY(y, rigid, n);
    spectral_multiply_(n, 1, v.layers_.matrix[1], rigid, 0.5, y);
    CHECK_NEAR(largest_difference(n, y, zero), 0, 1e-6);
    spectral_multiply_(n, 1, v.layers_.matrix[0], v.membrane_.volume_gradient, 0, y);
    CHECK_NEAR(largest_difference(n, y, zero), 0, 1e-6);
    spectral_free(&v);
}

static void at_rest_the_energy_falls_and_the_area_and_volume_stay(void)
{
    spectral_state v = make_pebble(6, 3);
    const double area = v.area, volume = v.volume, first = v.bending_energy;
    v.options.gradient[0][1] = 0, v.options.tolerance = 1e-3;
    while (v.time < 3) {
        const double energy = v.bending_energy;
        REQUIRE(spectral_step(&v, 3));
        CHECK(v.bending_energy < energy && v.bending_energy > 8 * LAM_PI);
        CHECK_NEAR(fabs(v.area - area) + fabs(v.volume - volume), 0, 1e-9);
    }
    CHECK(v.time == 3 && v.bending_energy < first - 0.01);
    spectral_free(&v);
}

static spectral_state sheared(int degree, bool symmetric, double tolerance, double until)
{
    spectral_options options = spectral_defaults(4, 3);
    spectral_state v = {0};
    options.degree = degree, options.symmetric = symmetric, options.tolerance = tolerance;
    REQUIRE(spectral_create_spheroid(&options, 0.3, -0.4, &v));
    REQUIRE(spectral_advance(&v, until));
    return v;
}

static void the_symmetry_changes_nothing(void)
{
    spectral_state a = sheared(5, true, 1e-3, 1), b = sheared(5, false, 1e-3, 1);
    regime_measures s[2] = {0};
    REQUIRE(spectral_measure(&a, s));
    REQUIRE(spectral_measure(&b, s + 1));
    CHECK_NEAR(a.angle, b.angle, 1e-4);
    CHECK_NEAR(s[0].deformation, s[1].deformation, 1e-4);
    CHECK_NEAR(lam_length(b.centre), 0, 1e-10);
    spectral_free(&a);
    spectral_free(&b);
}

/** Jeffery's orbit, on a grid so coarse that its errors would swamp $1/\lambda$. */
static void a_very_viscous_vesicle_turns_like_a_rigid_one(void)
{
    for (int symmetric = 0; symmetric < 2; symmetric++) {
        spectral_options options = spectral_defaults(1e6, 1);
        spectral_state v = {0};
        options.degree = 5, options.symmetric = symmetric, options.tolerance = 1e-4;
        REQUIRE(spectral_create_spheroid(&options, 0.5, 0, &v));
        const double r = sqrt(v.moments.xx / v.moments.yy);
        REQUIRE(spectral_advance(&v, 2));
        CHECK_NEAR(v.angle, -atan(tan(2 / (r + 1 / r)) / r), 2e-3);
        spectral_free(&v);
    }
}

/** With second order, the error goes like the tolerance to the power 2/3. */
static void steps_are_of_second_order(void)
{
    double angle[3];
    for (int k = 0; k < 3; k++) {
        spectral_state v = sheared(5, true, 1e-4 / pow(8, k), 3);
        angle[k] = v.angle;
        spectral_free(&v);
    }
    CHECK_NEAR((angle[0] - angle[1]) / (angle[1] - angle[2]), 4, 0.7);
}

static void newton_finds_what_steps_approach_at_the_rate_it_predicts(void)
{
    spectral_state v = sheared(7, true, 1e-3, 20);
    spectral_branch branch = {0};
    double growth = 0, frequency = 0, angle[3];
    REQUIRE(spectral_branch_create(&v, &branch));
    while (v.options.viscosity_ratio < 9)
        REQUIRE(spectral_branch_move(&branch, 0.05));
    REQUIRE(spectral_branch_hold(&branch, 9.2));
    CHECK_NEAR(v.options.viscosity_ratio, 9.2, 1e-12);
    REQUIRE(spectral_branch_stability(&branch, &growth, &frequency));
    const double steady = v.angle;
    REQUIRE(spectral_branch_hold(&branch, 9.199));
    v.options.viscosity_ratio = 9.2;
    for (int k = 0; k < 3; k++) {
        REQUIRE(spectral_advance(&v, v.time + 5));
        angle[k] = v.angle - steady;
    }
    const double decay = exp(5 * growth); /* any damped oscillation obeys this recurrence */
    CHECK_NEAR(angle[2], 2 * decay * cos(5 * frequency) * angle[1] - decay * decay * angle[0],
               0.02 * cblas_dnrm2(3, angle, 1));
    CHECK(growth < 0 && frequency > 0.1);
    spectral_branch_free(&branch);
    spectral_free(&v);
}

static void the_symmetry_keeps_its_moments_and_refuses_other_flows(void)
{
    spectral_state a = sheared(5, true, 1e-3, 0.2), b = sheared(5, false, 1e-3, 0.2);
    CHECK(a.moments.xz == 0 && a.moments.yz == 0);
    CHECK_NEAR(a.moments.xy, b.moments.xy, 1e-4);
    a.options.gradient[2][1] = 0.5;
    CHECK_FAILS(spectral_step(&a, 1), LAM_INVALID, "lacks the symmetry");
    a.options.symmetric = false;
    CHECK_FAILS(spectral_step(&a, 1), LAM_INVALID, "fixed when");
    b.options.viscosity_ratio = -1;
    CHECK_FAILS(spectral_step(&b, 1), LAM_INVALID, "positive");
    spectral_free(&a);
    spectral_free(&b);
}

static void a_failure_leaves_the_vesicle_as_it_was(void)
{
    spectral_state v = sheared(5, true, 1e-3, 8);
    spectral_branch branch = {0};
    const lam_vector place = lam_direction(lam_xyz(1, 2, 3));
    REQUIRE(spectral_branch_create(&v, &branch));
    const lam_vector x = spectral_position(&v, place), drift = spectral_drift(&v, place);
    CHECK_FAILS(spectral_branch_hold(&branch, 5000), LAM_NOT_CONVERGED, "");
    v.options.max_tail = v.tail / 2;
    CHECK_FAILS(spectral_branch_move(&branch, 0.05), LAM_NOT_CONVERGED, "does not resolve");
    CHECK_FAILS(spectral_step(&v, 9), LAM_NOT_CONVERGED, "does not resolve");
    CHECK(v.time == 8 && fabs(v.options.viscosity_ratio - 4) < 1e-12);
    CHECK(lam_distance(x, spectral_position(&v, place)) == 0);
    CHECK(lam_distance(drift, spectral_drift(&v, place)) == 0);
    v.options.max_tail = 0.01;
    REQUIRE(spectral_branch_hold(&branch, 4.1));
    spectral_branch_free(&branch);
    spectral_free(&v);
}

static lam_vector placed_ellipsoid(lam_vector s, void *data)
{
    const double *size_and_offset = data;
    return lam_scale(size_and_offset[0], lam_xyz(1.25 * s.x + 0.2 * s.y + size_and_offset[1],
                                                 0.85 * s.y, s.z - size_and_offset[1]));
}

/** With the symmetry, a steady state's growth; without it, the angle of a vesicle far away. */
static double in_units(bool symmetric, double length, double time, double offset, long long *solves)
{
    spectral_options o = spectral_defaults(3, 2 * time / pow(length, 3));
    spectral_state v = {0};
    spectral_branch branch = {0};
    double growth = 0, frequency = 0;
    o.degree = 5, o.symmetric = symmetric, o.tolerance = 1e-3, o.gradient[0][1] = 1 / time;
    REQUIRE(spectral_create(&o, placed_ellipsoid, (double[]){length, offset}, &v));
    REQUIRE(spectral_advance(&v, (symmetric ? 4 : 0.3) * time));
    if (symmetric) {
        REQUIRE(spectral_branch_create(&v, &branch));
        REQUIRE(spectral_branch_stability(&branch, &growth, &frequency));
    }
    const double result = v.angle + growth * time;
    *solves = v.solves;
    spectral_branch_free(&branch);
    spectral_free(&v);
    return result;
}

static void units_and_offsets_change_nothing(void)
{
    lam_random random = {5};
    for (int symmetric = 0; symmetric < 2; symmetric++) {
        long long usual = 0, solves = 0;
        const double expected = in_units(symmetric, 1, 1, 0, &usual);
        for (int sign = -1; sign <= 1; sign += 2) {
            const double length = pow(10, sign * lam_random_real(&random, 4, 6));
            const double time = pow(10, lam_random_real(&random, -6, 6));
            CHECK_NEAR(in_units(symmetric, length, time, symmetric ? 0 : 1e6, &solves), expected,
                       1e-4);
            CHECK(5 * solves < 6 * usual);
        }
    }
}

static void impossible_requests_are_refused(void)
{
    spectral_options o = spectral_defaults(1, 1);
    spectral_state v = {0};
    spectral_branch branch = {0};
    lam_tensor inside_out = lam_diagonal(1, 1.2, -1), round = lam_diagonal(2, 2, 2);
    o.degree = 5;
    CHECK_FAILS(spectral_create(&o, pebble, NULL, &v), LAM_INVALID, "symmetry");
    CHECK_FAILS(spectral_create(&o, spectral_stretch_, &inside_out, &v), LAM_INVALID, "inside out");
    CHECK_FAILS(spectral_create(&o, spectral_stretch_, &round, &v), LAM_INVALID, "sphere");
    CHECK_FAILS(spectral_step(&v, 1), LAM_INVALID, "not created");
    CHECK_FAILS(spectral_branch_create(&v, &branch), LAM_INVALID, "symmetry");
    REQUIRE(spectral_create_spheroid(&o, 3, 0, &v));
    CHECK_FAILS(spectral_advance(&v, 10), LAM_NOT_CONVERGED, "does not resolve");
    spectral_free(&v);
    o.gradient[2][2] = 1;
    CHECK_FAILS(spectral_create_spheroid(&o, 0.4, 0, &v), LAM_INVALID, "incompressible");
    o.degree = 100;
    CHECK_FAILS(spectral_create_spheroid(&o, 0.4, 0, &v), LAM_TOO_LARGE, "limits");
}

static lam_status settle_once(void)
{
    spectral_options options = spectral_defaults(1, 1);
    spectral_state v = {0};
    spectral_branch branch = {0};
    options.degree = 5, options.tolerance = 1e-2;
    LAM_TRY(spectral_create_spheroid(&options, 0.1, 0.7, &v));
    lam_status status = spectral_advance(&v, 1);
    if (!status.code)
        status = spectral_branch_create(&v, &branch);
    spectral_branch_free(&branch);
    spectral_free(&v);
    return status;
}

static void running_out_of_memory_leaks_nothing(void)
{
    check_every_allocation(settle_once);
}

int main(void)
{
    RUN(harmonics_are_orthonormal_with_true_derivatives);
    RUN(forces_are_the_gradients_of_their_energies);
    RUN(the_layers_keep_their_identities);
    RUN(at_rest_the_energy_falls_and_the_area_and_volume_stay);
    RUN(the_symmetry_changes_nothing);
    RUN(a_very_viscous_vesicle_turns_like_a_rigid_one);
    RUN(steps_are_of_second_order);
    RUN(newton_finds_what_steps_approach_at_the_rate_it_predicts);
    RUN(the_symmetry_keeps_its_moments_and_refuses_other_flows);
    RUN(a_failure_leaves_the_vesicle_as_it_was);
    RUN(units_and_offsets_change_nothing);
    RUN(impossible_requests_are_refused);
    RUN(running_out_of_memory_leaks_nothing);
}

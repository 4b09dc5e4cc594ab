/**
# How good is the discrete curvature?

Yazdani and Bagchi, Tables 3 and 4. The bending force needs $\Delta_s\kappa$, a fourth derivative of
the surface, from a mesh of flat triangles. We compare $\kappa$, $\kappa_g$ and $\Delta_s\kappa$ at
the vertices of a spheroid with their exact values.
*/
#include "experiment.h"
#include "trimesh.h"

typedef enum {
    MEAN,
    GAUSS,
    LAPLACIAN,
    COTANGENT, /* the same Laplacian, by the other operator */
    QUANTITIES
} quantity;

typedef struct {
    double excess_area;
    int kind, decimals;
    option_list triangles;
    const char *vtk;
} curvature_study;

/**
## The exact values

Let the semi-axes be $c$ along the axis and $a$ across it, and let $s = x/c$. With
$w^2 = c^2 + (a^2 - c^2)s^2$, the principal curvatures are $ac/w^3$ and $c/aw$, and

$$\Delta_s\kappa = \frac1w\frac{d}{ds}\left(\frac{1 - s^2}{w}\frac{d\kappa}{ds}\right).$$
*/
static void exact_values(lam_vector axes, lam_vector x, double value[QUANTITIES])
{
    const double c = axes.x, a = axes.y, s = x.x / c, m = a * a - c * c,
                 w = sqrt(c * c + m * s * s);
    const double meridian = a * c / pow(w, 3), parallel = c / (a * w);
    /* The flux in the brackets is (1 − s²) m s q, with q = (dκ/dw)/w². */
    const double q = -(3 * meridian + parallel) / (2 * pow(w, 3));
    const double q_w = (18 * meridian + 4 * parallel) / (2 * pow(w, 4));
    value[MEAN] = (meridian + parallel) / 2;
    value[GAUSS] = meridian * parallel;
    value[LAPLACIAN] = m * ((1 - 3 * s * s) * q + (1 - s * s) * s * q_w * m * s / w) / w;
    value[COTANGENT] = value[LAPLACIAN];
}

/**
## The force

The paper does not test the bending force that these curvatures make. It should be minus the gradient
of the energy. So we lengthen the axis by a factor $1 \pm \delta$, and compare the work of the force
with the change of the energy.
*/
static lam_status compare_work(trimesh_surface *mesh, trimesh_geometry *g, double *error,
                               lam_pool *scratch)
{
    const double delta = 1e-4, factor[3] = {1 + delta, (1 - delta) / (1 + delta), 1 / (1 - delta)};
    lam_vector *force = LAM_NEW(scratch, lam_vector, mesh->vertices);
    double energy[3], work = 0;
    if (!force)
        return lam_no_memory();
    for (int k = 0; k < 3; k++) { /* longer, shorter, and as it was */
        for (int v = 0; v < mesh->vertices; v++)
            mesh->vertex[v].x *= factor[k];
        LAM_CLEAR(force, mesh->vertices);
        LAM_TRY(trimesh_geometry_update(g));
        energy[k] = trimesh_add_bending(g, 1, 0, force);
    }
    for (int v = 0; v < mesh->vertices; v++)
        work += force[v].x * mesh->vertex[v].x;
    *error = fabs(work + (energy[0] - energy[1]) / (2 * delta)) / energy[2];
    return lam_ok();
}

/**
## The norms

The sums run over the vertices, without weights. The paper calls its $L_\infty$ the maximum
relative error. Since $\Delta_s\kappa$ passes through zero, we divide by the largest exact value.
The `worst_` columns divide by the exact value at the same vertex, which comes nearer to Table 4.
*/
static lam_status compare(experiment_run *run, const curvature_study *study, lam_vector axes,
                          trimesh_surface *mesh, trimesh_geometry *g, lam_pool *scratch)
{
    const int n = g->mesh->vertices;
    double *laplacian = LAM_NEW(scratch, double, 2 * n);
    if (!laplacian)
        return lam_no_memory();
    double force_error = 0;
    LAM_TRY(compare_work(mesh, g, &force_error, scratch));
    trimesh_laplacian(g, g->mean, laplacian);
    trimesh_cotangent_laplacian(g, g->mean, laplacian + n);
    const double *computed[QUANTITIES] = {g->mean, g->gauss, laplacian, laplacian + n};
    double l2[QUANTITIES], largest[QUANTITIES], local[QUANTITIES];
    for (int q = 0; q < QUANTITIES; q++) {
        double errors = 0, values = 0, worst = 0, peak = 0, there = 0, exact[QUANTITIES];
        for (int v = 0; v < n; v++) {
            exact_values(axes, g->mesh->vertex[v], exact);
            errors += pow(computed[q][v] - exact[q], 2);
            values += pow(exact[q], 2);
            there = fabs(computed[q][v] - exact[q]) > worst ? fabs(exact[q]) : there;
            worst = lam_worst(worst, fabs(computed[q][v] - exact[q]));
            peak = fmax(peak, fabs(exact[q]));
        }
        l2[q] = values > 0 ? sqrt(errors / values) : TABLE_EMPTY; /* a sphere has no Laplacian */
        largest[q] = peak > 0 ? worst / peak : TABLE_EMPTY;
        local[q] = there > 0 ? worst / there : TABLE_EMPTY;
    }
    EXPERIMENT_ROW(run, g->mesh->faces, l2[MEAN], l2[GAUSS], l2[LAPLACIAN], largest[MEAN],
                   largest[GAUSS], largest[LAPLACIAN], l2[COTANGENT], force_error, local[MEAN],
                   local[GAUSS], local[LAPLACIAN]);
    const vtkio_field field[] = {{"mean_curvature", g->mean, NULL},
                                 {"gaussian_curvature", g->gauss, NULL},
                                 {"laplacian", laplacian, NULL}};
    return study->vtk ? meshio_write_vtk(study->vtk, g->mesh, 3, field) : lam_ok();
}

/** Stretches the unit sphere, perhaps after rounding it as a text file would. */
static void stretch(trimesh_surface *sphere, int decimals, lam_vector axes)
{
    const double scale = pow(10, decimals);
    for (lam_vector *x = sphere->vertex; x < sphere->vertex + sphere->vertices; x++) {
        if (decimals > 0)
            *x = lam_xyz(round(x->x * scale) / scale, round(x->y * scale) / scale,
                         round(x->z * scale) / scale);
        *x = lam_xyz(axes.x * x->x, axes.y * x->y, axes.z * x->z);
    }
}

static lam_status study_meshes(experiment_run *run, const curvature_study *study)
{
    lam_vector axes = {0};
    LAM_TRY(trimesh_spheroid_axes(study->excess_area, (trimesh_spheroid_kind)study->kind, &axes));
    table_columns(&run->table,
                  "triangles l2_mean l2_gauss l2_laplacian max_mean max_gauss "
                  "max_laplacian l2_cotangent force_error worst_mean worst_gauss worst_laplacian");
    for (int k = 0; k < study->triangles.count; k++) {
        trimesh_surface mesh = {0};
        trimesh_geometry geometry = {0};
        lam_pool scratch = {0};
        LAM_TRY(trimesh_icosphere((int)study->triangles.value[k], &mesh));
        stretch(&mesh, study->decimals, axes);
        lam_status status = trimesh_geometry_create(&mesh, &geometry);
        if (!status.code)
            status = lam_finish(&scratch, compare(run, study, axes, &mesh, &geometry, &scratch));
        trimesh_geometry_free(&geometry);
        trimesh_free(&mesh);
        LAM_TRY(status);
    }
    return lam_ok();
}

int main(int argc, char **argv)
{
    curvature_study study = {0};
    option_spec options[] = {
        {"excess-area", "the area less that of the unit sphere, at the same volume", "1.62",
         .real = &study.excess_area, .low = 0, .high = 20},
        {"triangles", "20 times a power of 4, for each mesh", "1280,5120,20480",
         .list = &study.triangles, .whole = true, .low = 20, .high = 1310720},
        {"shape", "the kind of spheroid", "oblate", .choice = &study.kind,
         .choices = "prolate|oblate"},
        {"decimals", "round the sphere's vertices to so many decimals first",
         .integer = &study.decimals, .low = 3, .high = 15},
        {"vtk", "write the last mesh and its curvatures to this file", .text = &study.vtk,
         .writes = true},
        {0}};
    experiment_run run = experiment_begin(
        "shear_curvature", "Compares the curvatures of a spheroid's mesh with the exact ones.",
        options, argc, argv);
    return experiment_end(&run, study_meshes(&run, &study));
}

/**
## What to see

Four times the triangles halve the edges, and the errors of $\kappa$ and $\kappa_g$ fall more than
threefold. That of $\Delta_s\kappa$ falls ever more slowly: the fit's error jumps along the seams of
the icosahedron, and two derivatives magnify the jump. The cotangent Laplacian smooths less, so it
is better on a coarse mesh and worse on a fine one. Yet `force_error` falls fourfold: the jumps
cancel in an integral.

## Try

1. Add `--decimals 6`, and compare the last row with the paper's. Then go on to 81920 triangles.
2. Look at `laplacian` in ParaView, and find the icosahedron.
*/

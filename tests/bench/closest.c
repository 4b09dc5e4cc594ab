/**
# Closest points on a mesh

Queries in random order, near a smooth torus, near a rough one, and throughout their box. `EMBREE=1`
and `CGAL=1` add those peers. Embree's tree is in single precision; it leaves the distance to a
triangle to its caller, and gets ours.
*/
#include "bench.h"
#include "trimesh.h"

#ifdef LAM_WITH_EMBREE
#include <embree3/rtcore.h>
#endif

enum {
    QUERIES = 20000,
    TURNS = 5
};

static trimesh_surface mesh;
static trimesh_tree tree;
static lam_vector query[QUERIES];

static double ours(lam_vector x)
{
    return trimesh_closest(&tree, x).distance;
}

#ifdef LAM_WITH_EMBREE
static RTCScene scene;

static void embree_build(void)
{
    RTCDevice device = rtcNewDevice("threads=1");
    RTCGeometry geometry = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_TRIANGLE);
    float *x = rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3, 12,
                                       (size_t)mesh.vertices);
    for (int k = 0; k < 3 * mesh.vertices; k++)
        x[k] = (float)lam_component(mesh.vertex[k / 3], k % 3);
    memcpy(rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, 12,
                                   (size_t)mesh.faces),
           mesh.corner, 12 * (size_t)mesh.faces);
    rtcCommitGeometry(geometry);
    scene = rtcNewScene(device);
    rtcAttachGeometry(scene, geometry);
    rtcCommitScene(scene);
}

typedef struct {
    lam_vector x;
    trimesh_place best;
} embree_search;

static bool embree_try(struct RTCPointQueryFunctionArguments *arguments)
{
    embree_search *s = arguments->userPtr;
    const double before = s->best.distance;
    trimesh_try_face(&mesh, (int)arguments->primID, s->x, &s->best);
    arguments->query->radius = (float)s->best.distance;
    return s->best.distance < before;
}

static double embree(lam_vector x)
{
    embree_search s = {x, {.distance = INFINITY}};
    struct RTCPointQuery q = {(float)x.x, (float)x.y, (float)x.z, 0, INFINITY};
    struct RTCPointQueryContext context;
    rtcInitPointQueryContext(&context);
    rtcPointQuery(scene, &q, &context, embree_try, &s);
    return s.best.distance;
}
#endif

#ifdef LAM_WITH_CGAL
void cgal_build(int faces, const int *corner, const double *vertex);
double cgal_distance(double x, double y, double z);

static double cgal(lam_vector x)
{
    return cgal_distance(x.x, x.y, x.z);
}
#endif

/** The seconds for one query, and the sum of the distances. */
static double time_queries(double (*distance)(lam_vector), int count, double *sum)
{
    const double start = experiment_seconds();
    *sum = 0;
    for (int k = 0; k < count; k++)
        *sum += distance(query[k]);
    return (experiment_seconds() - start) / count;
}

#if defined(LAM_WITH_EMBREE) || defined(LAM_WITH_CGAL)
static void compare(const char *name, double (*peer)(lam_vector), int count)
{
    double ratio[TURNS], sum[2];
    for (int k = 0; k < TURNS; k++)
        ratio[k] = time_queries(peer, count, sum) / time_queries(ours, count, sum + 1);
    bench_require(fabs(sum[0] / sum[1] - 1) < 1e-4
                      ? lam_ok()
                      : LAM_FAIL(LAM_BREAKDOWN, "the distances differ"));
    bench_target(name, bench_median(TURNS, ratio), ">=", 1);
}
#endif

static lam_vector in_cube(lam_random *random, double reach)
{
    const double x = lam_random_real(random, -reach, reach),
                 y = lam_random_real(random, -reach, reach);
    return lam_xyz(x, y, lam_random_real(random, -reach, reach));
}

/** A rough mesh has its vertices shaken by half an edge. Near is within three edges. */
static void try_mesh(int across, bool rough)
{
    lam_random random = {1};
    const double edge = 2 * LAM_PI / across;
    bench_require(trimesh_torus(2, 1, 2 * across, across, &mesh));
    for (int v = 0; v < mesh.vertices && rough; v++)
        mesh.vertex[v] = lam_add(mesh.vertex[v], in_cube(&random, edge / 2));
    bench_require(trimesh_tree_create(&mesh, &tree));
#ifdef LAM_WITH_EMBREE
    embree_build();
#endif
#ifdef LAM_WITH_CGAL
    cgal_build(mesh.faces, mesh.corner, &mesh.vertex->x);
#endif
    for (int distant = 0; distant < 2; distant++) {
        const int count = distant ? QUERIES / 10 : QUERIES;
        double seconds[TURNS], sum = 0;
        for (int k = 0; k < count; k++)
            query[k] = distant ? in_cube(&random, 3)
                               : lam_add(mesh.vertex[lam_random_index(&random, mesh.vertices)],
                                         in_cube(&random, 3 * edge));
        for (int k = 0; k < TURNS; k++)
            seconds[k] = time_queries(ours, count, &sum);
        printf("  %d triangles, %s, %s: %.2f us\n", mesh.faces, rough ? "rough" : "smooth",
               distant ? "far" : "near", 1e6 * bench_median(TURNS, seconds));
#ifdef LAM_WITH_EMBREE
        compare("Embree's time over ours", embree, count);
#endif
#ifdef LAM_WITH_CGAL
        compare("CGAL's time over ours", cgal, count);
#endif
    }
    trimesh_tree_free(&tree);
    trimesh_free(&mesh);
}

int main(void)
{
    bench_title("Closest points on a mesh");
    for (int k = 0; k < 4; k++)
        try_mesh(k < 2 ? 158 : 500, k % 2);
}

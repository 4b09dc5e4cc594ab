/** Mesh files: every format, the ways in which people write them, and damaged ones. */
#include "meshes.h"

#include "mesh_files.h"

#define CORNERS "0 0 0\n1 0 0\n0 1 0\n0 0 1\n"
#define OBJ_CORNERS "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\n"
#define FACES "3 0 2 1\n3 0 1 3\n3 1 2 3\n3 2 0 3\n"
#define PLY_START "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\n"
#define PLY_HEAD                                                                                   \
    PLY_START "property float z\nelement face 4\nproperty list uchar int "                         \
              "vertex_index\nend_header\n"

static void check_solid(const char *path, int vertices, int faces, double area, double volume)
{
    trimesh_surface mesh = {0};
    REQUIRE(meshio_read(path, &mesh, NULL));
    REQUIRE(trimesh_connect(&mesh));
    CHECK(mesh.vertices == vertices && mesh.faces == faces);
    CHECK_NEAR(trimesh_measure(&mesh).area, area, 1e-5);
    CHECK_NEAR(trimesh_measure(&mesh).volume, volume, 1e-5);
    trimesh_free(&mesh);
}

static void check_tetrahedron(const char *name, const char *text)
{
    check_solid(scratch_text(name, text), 4, 4, 1.5 + sqrt(0.75), 1.0 / 6);
}

/** Writes a mesh, and returns the file's bytes with room to spare. */
static char *bytes_of(const trimesh_surface *mesh, file_kind kind, size_t *size)
{
    const size_t most = 1 << 16;
    const char *path = scratch_path(file_names[kind]);
    char *bytes = SCRATCH(char, most);
    REQUIRE(write_mesh_file(path, mesh, kind));
    FILE *file = fopen(path, "rb");
    REQUIRE(file ? lam_ok() : LAM_FAIL(LAM_FILE, "cannot open"));
    *size = fread(bytes, 1, most, file);
    fclose(file);
    return bytes;
}

static void every_format_gives_the_same_mesh(void)
{
    trimesh_surface mesh = potato(80);
    const trimesh_measures m = trimesh_measure(&mesh);
    for (int kind = 0; kind < FILE_KINDS; kind++) {
        size_t size = 0;
        const char *bytes = bytes_of(&mesh, (file_kind)kind, &size);
        check_solid(scratch_path(file_names[kind]), 42, 80, m.area, m.volume);
        check_solid(scratch_file("no extension", bytes, size), 42, 80, m.area, m.volume);
        if (memchr(bytes, 0, size)) /* only text has an encoding */
            continue;
        char *wide = SCRATCH(char, 2 * size + 2);
        wide[0] = '\xff';
        wide[1] = '\xfe';
        for (size_t k = 0; k < size; k++)
            wide[2 * k + 2] = bytes[k];
        check_solid(scratch_file(file_names[kind], wide, 2 * size + 2), 42, 80, m.area, m.volume);
    }
    trimesh_free(&mesh);
}

static void dialects_are_read(void)
{
    check_tetrahedron("a.obj",
                      "\xef\xbb\xbf# a\r\nmtllib a.mtl\r\n\r\nv\t0 0 0 1 0.5 0\r\nv 1 0 0 # b\r\n"
                      "vn 0 0 1\nvt 0 0\nv 0 1e0 0\nv 0 0 1. 1\ng all\nf 1/1/1 3/1/1 2/1/1\n"
                      "f 1//1 2//1 4//1\nf -3/1 -2/1 -1/1\nf 3 1 \\\n 4\nl 1 2\nf 1 1 2");
    check_tetrahedron("a.obj", "f 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n" OBJ_CORNERS);
    check_tetrahedron("a.off",
                      "# a\nOFF 4 4 6\n" CORNERS "\n# b\n3 0 2 1 255 0 0\n3 0 1 3 0.1 0.2 0.3 1\n"
                      "3 1 2 3\n3 2 0 3 # c\n");
    check_tetrahedron("a.off", "OFF4 4 0\n" CORNERS FACES);
    check_tetrahedron("a.off", "4 4 0\n" CORNERS FACES);
    check_tetrahedron("a.txt", "COFF\n4 4 0\n" CORNERS FACES);
    check_tetrahedron("a.ply", PLY_HEAD CORNERS FACES);
    check_tetrahedron(
        "a.ply", "ply\nformat ascii 1.0\nelement face 4\nproperty list uchar uint vertex_indices\n"
                 "element note 1\nproperty list int float x\nelement vertex 4\n"
                 "property double z\nproperty float quality\nproperty int x\nproperty int y\n"
                 "end_header\n" FACES "2 5 6\n0 nan 0 0\n0 1 1 0\n0 1 0 1\n1 1 0 0\n");
}

/** A prism on an L, whose ends are listed from each of their corners in turn. */
#define VTK_START "# vtk DataFile Version 3.0\n\nASCII\nDATASET "
#define GMSH_START                                                                                 \
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n2 1 \"wall\"\n$EndPhysicalNames\n"
#define GMSH_NODES "$Nodes\n4\n9 0 0 0\n2 1 0 0\n30 0 1 0\n4 0 0 1\n$EndNodes\n"

static void cells_strips_and_continued_lines_are_read(void)
{
    check_tetrahedron("strip.vtk", VTK_START
                      "POLYDATA\nPOINTS 4 float\n" CORNERS
                      "LINES 1 3\n2 0 1\nTRIANGLE_STRIPS 1 7\n6 0 2 1 3 0 2\nPOINT_DATA 4\n");
    check_tetrahedron("mixed.vtk", VTK_START
                      "UNSTRUCTURED_GRID\nPOINTS 4 double 0 0 0 1 0\n0 0 1 0 0 0 1\n"
                      "CELLS 6 23\n1 2\n4 0 1 2 3\n" FACES "CELL_TYPES 6\n1 10 5 5 7 5\n");
    check_tetrahedron("groups.msh", GMSH_START GMSH_NODES
                      "$Elements\n7\n1 15 0 9\n2 2 2 1 1 9 30 2\n3 2 2 2 1 9 30 2\n"
                      "4 2 1 1 9 2 4\n5 2 0 2 30 4\n6 2 0 30 9 4\n7 4 0 9 2 30 4\n$EndElements\n");
    check_tetrahedron(
        "blocks.msh",
        "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n2 4 1 7\n0 1 0 1\n7\n0 0 0\n"
        "2 1 1 3\n1\n2\n3\n1 0 0 .5 .5\n0 1 0 .5 .5\n0 0 1 .5 .5\n$EndNodes\n$Elements\n1 4 1 4\n"
        "2 1 2 4\n1 7 2 1\n2 7 1 3\n3 1 2 3\n4 2 7 3\n$EndElements\n");
    check_tetrahedron("strips.ply", PLY_START
                      "property float z\nelement tristrips 1\nproperty list int int "
                      "vertex_indices\nend_header\n" CORNERS "10 0 2 1 3 -1 1 3 0 2 -1\n");
    check_tetrahedron("wrapped.obj",
                      "v 0 \\\n0\\\r\n0\nvt 0 \\\n1\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3\\\n2\n"
                      "f 1 2 4\nf 2 3 4\nf 3 1 4\n");
}

static void other_formats_are_named(void)
{
    const char *const file[][3] = {
        {"a.vtu", "<?xml version=\"1.0\"?>\n<VTKFile>", "VTK's XML"},
        {"a.obj", "glTF\2", "glTF"},
        {"a.vtk", VTK_START "STRUCTURED_POINTS\n", "STRUCTURED_POINTS"},
        {"a.msh", "$MeshFormat\n4 0 8\n$EndMeshFormat\n", "version 4 of Gmsh"},
        {"b.msh", GMSH_START GMSH_NODES "$Elements\n1\n1 4 0 9 2 30 4\n$EndElements\n",
         "of a volume"},
        {"c.msh", GMSH_START GMSH_NODES "$Elements\n1\n1 2 0 9 2 5\n$EndElements\n",
         "c.msh:17: no node has the tag 5"}};
    trimesh_surface mesh = potato(20), read = {0};
    for (size_t k = 0; k < sizeof file / sizeof *file; k++)
        CHECK_FAILS(meshio_read(scratch_text(file[k][0], file[k][1]), &read, NULL), LAM_INVALID,
                    file[k][2]);
    CHECK_FAILS(meshio_write(scratch_path("a.glb"), &mesh), LAM_INVALID, "glTF");
    const char *const name[] = {"b.obj", "b.off", "b.PLY", "b.stl", "b.vtk", "d.msh"};
    for (int k = 0; k < 6; k++) {
        meshio_report report = {0};
        REQUIRE(meshio_write(scratch_path(name[k]), &mesh));
        REQUIRE(meshio_read(scratch_path(name[k]), &read, &report));
        CHECK((int)report.format == k);
        CHECK_NEAR(trimesh_measure(&read).volume, trimesh_measure(&mesh).volume, 1e-9);
        trimesh_free(&read);
    }
    trimesh_free(&mesh);
}

static void concave_polygons_keep_their_area(void)
{
    const int x[] = {0, 2, 2, 1, 1, 0}, y[] = {0, 0, 1, 1, 2, 2};
    for (int first = 0; first < 6; first++) {
        char text[600], *end = text;
        for (int v = 0; v < 12; v++)
            end += sprintf(end, "v %d %d %d\n", x[v % 6], y[v % 6], v / 6);
        for (int k = 0; k < 6; k++)
            end += sprintf(end, "f %d %d %d %d\n", k + 1, (k + 1) % 6 + 1, (k + 1) % 6 + 7, k + 7);
        for (int k = 0; k < 12; k++)
            end += sprintf(end, "%s %d", k % 6 ? "" : "\nf",
                           k < 6 ? (first + k) % 6 + 7 : (first + 12 - k) % 6 + 1);
        check_solid(scratch_text("prism.obj", text), 12, 20, 14, 3);
    }
}

static void cracks_are_welded_and_fine_detail_is_kept(void)
{
    const char *path = scratch_path("cracked.stl");
    lam_random random = {5};
    trimesh_surface mesh = potato(320), loose = {0};
    lam_vector *vertex = SCRATCH(lam_vector, 960);
    int *corner = SCRATCH(int, 960);
    for (int c = 0; c < 960; c++)
        vertex[corner[c] = c] = lam_add(mesh.vertex[mesh.corner[c]], random_point(&random, 4e-7));
    REQUIRE(trimesh_create(960, vertex, 320, corner, &loose));
    REQUIRE(write_mesh_file(path, &loose, FILE_BINARY_STL));
    const trimesh_measures m = trimesh_measure(&mesh);
    check_solid(path, 162, 320, m.area, m.volume);
    split_face(&mesh, 0, lam_step(trimesh_point(&mesh, 0, 0), 3e-7, lam_xyz(1, 1, 1)));
    REQUIRE(write_mesh_file(path, &mesh, FILE_BINARY_STL));
    check_solid(path, 163, 322, m.area, m.volume);
    trimesh_free(&mesh);
    trimesh_free(&loose);
}

static void faults_name_the_file_the_place_and_the_cause(void)
{
    static const char *const cases[][3] = {
        {"a.obj", "", "a.obj: the file is empty"},
        {"a.obj", "hello\n", "a.obj: there are no faces"},
        {"a.obj", "v 0 0\n", "a.obj:1: the z coordinate is missing"},
        {"a.obj", "v 0 0,5 0\n", "a.obj:1: the y coordinate is '0,5'"},
        {"a.obj", "v 0 nan 0\n", "not a finite number"},
        {"a.obj", "v 0 1e99 0\n", "a.obj:1: a coordinate is not finite, or is past"},
        {"a.obj", OBJ_CORNERS "f 1 2 9\nf 1 2 3\n", "a.obj:5: the vertex index 9 is out of range"},
        {"a.obj", OBJ_CORNERS "f 0 1 2\n", "a.obj:5: the vertex index 0 is out of range"},
        {"a.obj", OBJ_CORNERS "f 1 2 -5\n", "a.obj:5: the vertex index -5 is out of range"},
        {"a.obj", OBJ_CORNERS "f 1 2\n", "a.obj:5: a face needs three corners"},
        {"a.obj", OBJ_CORNERS "f 1 2 2\n", "no face has three different vertices"},
        {"a.off", "OFF\n99999999999 1 0\n", "a.off:2: 99999999999 vertices and 1 faces are more"},
        {"a.off", "OFF\n4 5 0\n" CORNERS FACES, "ends before face 5 of 5"},
        {"a.off", "OFF\n4 3 0\n" CORNERS FACES, "a.off:10: the file has more lines"},
        {"a.off", "OFF\n4 1 0\n" CORNERS "3 0 1 4\n",
         "a.off:7: the vertex index 4 is out of range"},
        {"a.ply", "ply\nformat ascii 1.0\nelement vertex 2000000000\n", "a.ply:3: the count of"},
        {"a.ply", PLY_START "end_header\n" CORNERS, "no x, y or z"},
        {"a.ply", PLY_START "property quad z\n", "a.ply:6: 'quad' is not a type"},
        {"a.ply", PLY_HEAD CORNERS "3 0 1 -1\n",
         "a.ply:14: face 1 of 4: the vertex index -1 is out"},
        {"a.ply", PLY_HEAD CORNERS "3 0 1 2\n", "face 2 of 4: the file is truncated"},
        {"a.stl", "solid\nfacet\nouter loop\nvertex 0 0 0\nendfacet\n",
         "a.stl:5: expected 'vertex'"},
    };
    trimesh_surface mesh = {0};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        CHECK_FAILS(meshio_read(scratch_text(cases[k][0], cases[k][1]), &mesh, NULL), LAM_INVALID,
                    cases[k][2]);
    CHECK_FAILS(meshio_read(scratch_path("absent.obj"), &mesh, NULL), LAM_FILE, "cannot open");
    CHECK(mesh.faces == 0);
}

/** OBJ is left out, since it has no counts: a file that is cut between faces is an open mesh. */
static void truncated_files_are_refused(void)
{
    trimesh_surface mesh = potato(20), read = {0};
    for (int kind = FILE_OFF; kind < FILE_KINDS; kind++) {
        size_t size = 0;
        const char *bytes = bytes_of(&mesh, (file_kind)kind, &size);
        for (size_t cut = 0; cut + 10 < size; cut += 7)
            CHECK_FAILS(meshio_read(scratch_file(file_names[kind], bytes, cut), &read, NULL),
                        LAM_INVALID, file_names[kind]);
    }
    trimesh_free(&mesh);
}

static size_t mutate(lam_random *random, char *bytes, size_t size)
{
    static const char *const words[] = {"-",      "9", "99999999999", "1e308", "\n",
                                        " ",      "/", "\\\n",        "list ", "\xff\xff\xff\x7f",
                                        " 4 1 2", "0", "double "};
    char *at = bytes + lam_random_index(random, (int)size);
    const char *word = words[lam_random_index(random, sizeof words / sizeof *words)];
    const size_t tail = size - (size_t)(at - bytes), length = strlen(word);
    const int choice = lam_random_index(random, 4);
    if (choice == 0) {
        *at = (char)lam_random_index(random, 256);
    } else if (choice == 1 && tail > length) {
        memmove(at, at + length, tail - length);
        return size - length;
    } else {
        memmove(at + length, at, choice == 2 ? tail : 0);
        for (size_t k = 0; k < length; k++)
            at[k] = word[k];
        return choice == 2 ? size + length : size;
    }
    return size;
}

/** Whatever is accepted must be a valid mesh that the rest of the kit can be tried on. */
static void exercise(trimesh_surface *mesh)
{
    trimesh_topology topology = {0};
    trimesh_tree tree = {0};
    trimesh_geometry geometry = {0};
    int flipped = 0;
    REQUIRE(trimesh_survey(mesh, &topology));
    REQUIRE(trimesh_tree_create(mesh, &tree));
    CHECK(isfinite(trimesh_measure(mesh).area + trimesh_closest(&tree, lam_axis(0)).distance));
    if (!trimesh_orient(mesh, &flipped).code && !trimesh_connect(mesh).code &&
        !trimesh_geometry_create(mesh, &geometry).code)
        CHECK(lam_first_nonfinite(mesh->vertices, geometry.mean) < 0);
    trimesh_geometry_free(&geometry);
    trimesh_tree_free(&tree);
}

/** Set FUZZ_ROUNDS for a longer run. */
static void mutated_files_are_read_or_refused(void)
{
    long long rounds = 400;
    const char *asked = getenv("FUZZ_ROUNDS");
    CHECK(!asked || textio_to_integer(textio_whole(asked), &rounds));
    lam_random random = {6};
    trimesh_surface mesh = potato(20);
    for (int kind = 0; kind < FILE_KINDS; kind++) {
        size_t whole = 0;
        const char *original = bytes_of(&mesh, (file_kind)kind, &whole);
        const char *path = scratch_path(file_names[kind]);
        char *bytes = SCRATCH(char, whole + 100);
        for (long long round = 0; round < rounds; round++) {
            size_t size = whole;
            trimesh_surface read = {0};
            textio_writer writer = {0};
            memcpy(bytes, original, whole);
            for (int k = 0; k <= round % 4; k++)
                size = mutate(&random, bytes, size);
            remove(path);
            REQUIRE(textio_create(path, &writer));
            fwrite(bytes, 1, size, writer.file);
            REQUIRE(textio_commit(&writer, lam_ok()));
            lam_status status = meshio_read(path, &read, NULL);
            if (status.code)
                CHECK_FAILS(status, LAM_INVALID, file_names[kind]);
            else
                exercise(&read);
            trimesh_free(&read);
        }
    }
    trimesh_free(&mesh);
}

static void values_match_the_vertices(void)
{
    double u[3] = {7, 7, 7};
    CHECK_FAILS(meshio_read_values(scratch_text("u", "1\n2\n"), 3, u), LAM_INVALID, "2 values");
    CHECK_FAILS(meshio_read_values(scratch_text("u", "1\n2\n3\n4"), 3, u), LAM_INVALID,
                "u:4: there are more");
    CHECK_FAILS(meshio_read_values(scratch_text("u", "1 5\n2\n3"), 3, u), LAM_INVALID,
                "u:1: unexpected '5'");
    CHECK(u[0] == 7);
    REQUIRE(meshio_read_values(scratch_text("u", "heat\r\n1\r\n\r\n-2.5 # a\r\n3e2"), 3, u));
    CHECK(u[0] == 1 && u[1] == -2.5 && u[2] == 300);
}

static const char *path_to_read;

static lam_status read_once(void)
{
    trimesh_surface mesh = {0};
    return lam_finish(&mesh.memory_, meshio_read(path_to_read, &mesh, NULL));
}

static void failed_allocations_leak_nothing(void)
{
    trimesh_surface mesh = potato(80);
    mesh.faces--; /* a crack */
    for (int kind = 0; kind < FILE_KINDS; kind++) {
        REQUIRE(
            write_mesh_file(path_to_read = scratch_path(file_names[kind]), &mesh, (file_kind)kind));
        check_every_allocation(read_once);
    }
    path_to_read = scratch_text("quad.obj", OBJ_CORNERS "f 1 2 3 4\n");
    check_every_allocation(read_once);
    trimesh_free(&mesh);
}

int main(void)
{
    RUN(every_format_gives_the_same_mesh);
    RUN(dialects_are_read);
    RUN(cells_strips_and_continued_lines_are_read);
    RUN(other_formats_are_named);
    RUN(concave_polygons_keep_their_area);
    RUN(cracks_are_welded_and_fine_detail_is_kept);
    RUN(faults_name_the_file_the_place_and_the_cause);
    RUN(truncated_files_are_refused);
    RUN(mutated_files_are_read_or_refused);
    RUN(values_match_the_vertices);
    RUN(failed_allocations_leak_nothing);
    return 0;
}

/**
# Meshes in the formats that the kit only reads

For the tests and the benchmarks.
*/
#ifndef TESTS_MESH_FILES_H
#define TESTS_MESH_FILES_H

#include "meshio.h"

typedef enum {
    FILE_OBJ,
    FILE_OFF,
    FILE_TEXT_PLY,
    FILE_LITTLE_PLY,
    FILE_BIG_PLY,
    FILE_TEXT_STL,
    FILE_BINARY_STL,
    FILE_TEXT_VTK,
    FILE_BINARY_VTK,
    FILE_TEXT_GMSH,
    FILE_BINARY_GMSH,
    FILE_KINDS
} file_kind;

static const char *const file_names[FILE_KINDS] = {
    "text.obj",   "text.OFF", "text.ply",   "little.ply", "big.ply",   "text.stl",
    "binary.STL", "text.vtk", "binary.vtk", "text.msh",   "binary.msh"};

static inline void put_bits(FILE *file, uint32_t bits, int bytes, bool big_endian)
{
    for (int k = 0; k < bytes; k++)
        putc((int)(bits >> 8 * (big_endian ? bytes - 1 - k : k) & 255), file);
}

static inline void put_point(FILE *file, lam_vector x, bool big_endian)
{
    for (int axis = 0; axis < 3; axis++) {
        const float value = (float)lam_component(x, axis);
        uint32_t bits;
        memcpy(&bits, &value, sizeof bits);
        put_bits(file, bits, 4, big_endian);
    }
}

/** The PLY header has CRLF line ends, and declares more than a mesh needs. */
static inline void put_indexed(FILE *file, const trimesh_surface *mesh, file_kind kind)
{
    const bool big = kind == FILE_BIG_PLY, binary = big || kind == FILE_LITTLE_PLY;
    if (kind == FILE_OFF)
        fprintf(file, "OFF\n%d %d 0\n", mesh->vertices, mesh->faces);
    else
        fprintf(
            file,
            "ply\r\nformat %s 1.0\r\ncomment a test\r\nelement vertex %d\r\nproperty float x\r\n"
            "property float y\r\nproperty float32 z\r\nproperty uchar red\r\nelement face %d\r\n"
            "property list uchar int vertex_indices\r\nproperty short flags\r\nend_header\r\n",
            big      ? "binary_big_endian"
            : binary ? "binary_little_endian"
                     : "ascii",
            mesh->vertices, mesh->faces);
    for (const lam_vector *x = mesh->vertex; x < mesh->vertex + mesh->vertices; x++)
        if (binary) {
            put_point(file, *x, big);
            putc('\n', file);
        } else {
            fprintf(file, "%.9g %.9g %.9g 10\n", x->x, x->y, x->z);
        }
    for (const int *v = mesh->corner; v < mesh->corner + 3 * mesh->faces; v += 3)
        if (binary) {
            putc(3, file);
            for (int k = 0; k < 3; k++)
                put_bits(file, (uint32_t)v[k], 4, big);
            put_bits(file, 7, 2, big);
        } else {
            fprintf(file, "3 %d %d %d 7\n", v[0], v[1], v[2]);
        }
}

/** Both kinds of STL start with `solid`. */
static inline void put_triangles(FILE *file, const trimesh_surface *mesh, bool binary)
{
    fprintf(file, "%-79s\n", "solid test");
    if (binary)
        put_bits(file, (uint32_t)mesh->faces, 4, false);
    for (int f = 0; f < mesh->faces; f++) {
        const lam_vector n = lam_direction(trimesh_area_vector(mesh, f));
        if (binary)
            put_point(file, n, false);
        else
            fprintf(file, "facet normal %f %f %f\n outer loop\n", n.x, n.y, n.z);
        for (int k = 0; k < 3; k++) {
            const lam_vector x = trimesh_point(mesh, f, k);
            if (binary)
                put_point(file, x, false);
            else
                fprintf(file, "  vertex %e %e %e\n", x.x, x.y, x.z);
        }
        if (binary)
            put_bits(file, 0, 2, false);
        else
            fputs(" endloop\nendfacet\n", file);
    }
    fputs(binary ? "" : "endsolid test\n", file);
}

/** Version 5.1, with a time before the points. */
static inline void put_binary_vtk(FILE *file, const trimesh_surface *mesh)
{
    fputs("# vtk DataFile Version 5.1\n\nBINARY\nDATASET POLYDATA\nFIELD FieldData 1\nTIME 1 3 "
          "float\n",
          file);
    put_point(file, lam_xy(0, 10), true);
    fprintf(file, "\nPOINTS %d float\n", mesh->vertices);
    for (int v = 0; v < mesh->vertices; v++)
        put_point(file, mesh->vertex[v], true);
    fprintf(file, "\nPOLYGONS %d %d\nOFFSETS vtktypeint32\n", mesh->faces + 1, 3 * mesh->faces);
    for (int f = 0; f <= mesh->faces; f++)
        put_bits(file, (uint32_t)(3 * f), 4, true);
    fputs("\nCONNECTIVITY vtktypeint32\n", file);
    for (int c = 0; c < 3 * mesh->faces; c++)
        put_bits(file, (uint32_t)mesh->corner[c], 4, true);
}

static inline void put_sizes(FILE *file, int count, const int *value)
{
    for (int k = 0; k < count; k++)
        fwrite(&(uint64_t){(uint64_t)value[k]}, 8, 1, file);
}

/** Version 4.1 in this machine's byte order, with tags that fall and have gaps. */
static inline void put_binary_gmsh(FILE *file, const trimesh_surface *mesh)
{
    const int n = mesh->vertices, *v = mesh->corner;
    fputs("$MeshFormat\n4.1 1 8\n", file);
    fwrite(&(int32_t){1}, 4, 1, file);
    fputs("\n$EndMeshFormat\n$Nodes\n", file);
    put_sizes(file, 4, (int[]){1, n, 3, 3 * n});
    fwrite((int32_t[]){2, 1, 0}, 4, 3, file);
    for (int k = -1; k < n; k++)
        put_sizes(file, 1, (int[]){k < 0 ? n : 3 * (n - k)});
    fwrite(mesh->vertex, sizeof *mesh->vertex, (size_t)n, file);
    fputs("\n$EndNodes\n$Elements\n", file);
    put_sizes(file, 4, (int[]){1, mesh->faces, 1, mesh->faces});
    fwrite((int32_t[]){2, 1, 2}, 4, 3, file);
    put_sizes(file, 1, &mesh->faces);
    for (int f = 0; f < mesh->faces; f++, v += 3)
        put_sizes(file, 4, (int[]){f + 1, 3 * (n - v[0]), 3 * (n - v[1]), 3 * (n - v[2])});
    fputs("\n$EndElements\n", file);
}

static inline lam_status write_mesh_file(const char *path, const trimesh_surface *mesh,
                                         file_kind kind)
{
    textio_writer writer = {0};
    if (kind == FILE_OBJ || kind == FILE_TEXT_VTK || kind == FILE_TEXT_GMSH)
        return meshio_write(path, mesh);
    LAM_TRY(textio_create(path, &writer));
    if (kind > FILE_BINARY_STL)
        (kind == FILE_BINARY_VTK ? put_binary_vtk : put_binary_gmsh)(writer.file, mesh);
    else if (kind >= FILE_TEXT_STL)
        put_triangles(writer.file, mesh, kind == FILE_BINARY_STL);
    else
        put_indexed(writer.file, mesh, kind);
    return textio_commit(&writer, lam_ok());
}

#endif

/**
# Growing a mesh from a file

What the readers share: lists that grow, polygons cut into triangles, and the welding of vertices.
This is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_MESHIO_BUILDER_H
#define LAMELLA_MESHIO_BUILDER_H

#include "textio.h"
#include "trimesh_surface.h"

/** The most corners in a polygon that is not convex. */
#define MESHIO_MAX_CONCAVE_CORNERS 500

typedef struct {
    int first_face, corners;
} meshio_polygon_;

typedef struct {
    trimesh_surface mesh;
    size_t vertex_room, corner_room, polygon_room;
    meshio_polygon_ *polygon; /* those of more than three corners */
    int polygons;
    int corners, apex, last; /* of the polygon that is being read */
    lam_pool scratch;
} meshio_builder_;

static inline lam_status meshio_too_large_(void)
{
    return LAM_FAIL(LAM_TOO_LARGE, "the mesh is past the limit of %d vertices or faces",
                    TRIMESH_MAX_SIZE);
}

/** Makes room for this many vertices and faces in all. */
static inline lam_status meshio_reserve_(meshio_builder_ *b, long long vertices, long long faces)
{
    if (vertices > TRIMESH_MAX_SIZE || faces > TRIMESH_MAX_SIZE)
        return meshio_too_large_();
    LAM_RESERVE(&b->mesh.memory_, lam_vector, b->mesh.vertex, b->vertex_room, vertices);
    LAM_RESERVE(&b->mesh.memory_, int, b->mesh.corner, b->corner_room, 3 * faces);
    return lam_ok();
}

static inline lam_status meshio_check_point_(lam_vector x)
{
    if (!trimesh_is_in_range_(x))
        return LAM_FAIL(LAM_INVALID, "a coordinate is not finite, or is past %g",
                        TRIMESH_MAX_COORDINATE);
    return lam_ok();
}

static inline lam_status meshio_add_vertex_(meshio_builder_ *b, lam_vector x)
{
    LAM_TRY(meshio_check_point_(x));
    LAM_TRY(meshio_reserve_(b, b->mesh.vertices + 1, 0));
    b->mesh.vertex[b->mesh.vertices++] = x;
    return lam_ok();
}

/**
## Polygons

A polygon is first stored as a fan of triangles, since its vertices may come later in the file.
*/
static inline lam_status meshio_add_corner_(meshio_builder_ *b, int vertex)
{
    if (b->corners >= 2) {
        LAM_TRY(meshio_reserve_(b, 0, b->mesh.faces + 1));
        int *corner = b->mesh.corner + 3 * b->mesh.faces++;
        corner[0] = b->apex;
        corner[1] = b->last;
        corner[2] = vertex;
    }
    b->apex = b->corners++ == 0 ? vertex : b->apex;
    b->last = vertex;
    return lam_ok();
}

static inline lam_status meshio_end_polygon_(meshio_builder_ *b)
{
    const meshio_polygon_ polygon = {b->mesh.faces - (b->corners - 2), b->corners};
    b->corners = 0;
    if (polygon.corners < 3)
        return LAM_FAIL(LAM_INVALID, "a face needs three corners, and this has %d",
                        polygon.corners);
    if (polygon.corners > 3) {
        LAM_RESERVE(&b->scratch, meshio_polygon_, b->polygon, b->polygon_room, b->polygons + 1);
        b->polygon[b->polygons++] = polygon;
    }
    return lam_ok();
}

/** The face of a strip that ends at its `k`th vertex. Every other one is turned, and a repeat only joins strips. */
static inline lam_status meshio_add_strip_face_(meshio_builder_ *b, int k, const int last[3])
{
    if (last[0] == last[1] || last[1] == last[2] || last[2] == last[0])
        return lam_ok();
    LAM_TRY(meshio_add_corner_(b, last[k % 2]));
    LAM_TRY(meshio_add_corner_(b, last[1 - k % 2]));
    LAM_TRY(meshio_add_corner_(b, last[2]));
    return meshio_end_polygon_(b);
}

/** Positive if $a$, $b$, $c$ turn anticlockwise about $n$. */
static inline double meshio_turning_(lam_vector n, lam_vector a, lam_vector b, lam_vector c)
{
    return lam_dot(n, lam_cross(lam_subtract(b, a), lam_subtract(c, a)));
}

/** An *ear* is a convex corner whose triangle holds no other corner. Every polygon has one. */
static inline bool meshio_is_ear_(const lam_vector *x, lam_vector n, const int *loop, int count,
                                  int k)
{
    const lam_vector a = x[loop[k]], b = x[loop[(k + 1) % count]], c = x[loop[(k + 2) % count]];
    for (int other = 3; other < count; other++) {
        const lam_vector p = x[loop[(k + other) % count]];
        if (meshio_turning_(n, a, b, p) >= 0 && meshio_turning_(n, b, c, p) >= 0 &&
            meshio_turning_(n, c, a, p) >= 0)
            return false;
    }
    return meshio_turning_(n, a, b, c) > 0;
}

/** If a fan folds over itself, cuts its polygon afresh, by clipping one ear after another. */
static inline lam_status meshio_clip_ears_(trimesh_surface *mesh, meshio_polygon_ polygon)
{
    const int end = polygon.first_face + polygon.corners - 2;
    int *corner = mesh->corner + 3 * polygon.first_face, loop[MESHIO_MAX_CONCAVE_CORNERS];
    lam_vector n = LAM_ZERO;
    bool folded = false;
    /* The fan's area vectors sum to the polygon's normal. A folded face points against it. */
    for (int f = polygon.first_face; f < end; f++)
        n = lam_add(n, trimesh_area_vector(mesh, f));
    for (int f = polygon.first_face; f < end; f++)
        folded = folded || lam_dot(n, trimesh_area_vector(mesh, f)) < -1e-12 * lam_dot(n, n);
    if (!folded)
        return lam_ok();
    if (polygon.corners > MESHIO_MAX_CONCAVE_CORNERS)
        return LAM_FAIL(LAM_TOO_LARGE,
                        "a polygon that is not convex has %d corners; the limit is %d",
                        polygon.corners, MESHIO_MAX_CONCAVE_CORNERS);
    /* Recover the loop of corners from the fan. */
    for (int k = 0; k < polygon.corners; k++)
        loop[k] = corner[k < 2 ? k : 3 * (k - 2) + 2];
    /* Each ear becomes a face and loses its tip. If none is found, any corner is taken. */
    for (int count = polygon.corners, k = 0; count >= 3; count--) {
        for (int tries = 0; tries < count && !meshio_is_ear_(mesh->vertex, n, loop, count, k);
             tries++)
            k = (k + 1) % count;
        for (int j = 0; j < 3; j++)
            *corner++ = loop[(k + j) % count];
        const int tip = (k + 1) % count;
        memmove(loop + tip, loop + tip + 1, (size_t)(count - 1 - tip) * sizeof *loop);
        k %= count - 1;
    }
    return lam_ok();
}

/** Drops the faces that name one vertex twice, and returns how many there were. */
static inline int meshio_drop_collapsed_(trimesh_surface *mesh)
{
    const int before = mesh->faces;
    mesh->faces = 0;
    for (const int *v = mesh->corner; v < mesh->corner + 3 * before; v += 3)
        if (v[0] != v[1] && v[1] != v[2] && v[2] != v[0])
            memmove(mesh->corner + 3 * mesh->faces++, v, 3 * sizeof *v);
    return before - mesh->faces;
}

/**
## Welding

STL repeats a vertex in each of its faces. We merge equal points as they are read, through a hash
table of vertex numbers. Each slot also keeps its hash, which spares most visits to the vertex.
*/
typedef struct {
    uint32_t hash;
    int vertex; /* plus one; zero if the slot is free */
} meshio_slot_;

typedef struct {
    meshio_slot_ *slot;
    size_t mask; /* one less than the number of slots, which is a power of two */
} meshio_index_;

static inline uint32_t meshio_hash_(lam_vector x)
{
    const double zero_without_sign[3] = {x.x + 0.0, x.y + 0.0, x.z + 0.0};
    uint64_t bits[3];
    memcpy(bits, zero_without_sign, sizeof bits);
    lam_random mixer = LAM_ZERO;
    for (int k = 0; k < 3; k++) {
        mixer.state ^= bits[k];
        mixer.state = lam_random_bits(&mixer);
    }
    return (uint32_t)mixer.state;
}

static inline void meshio_insert_(meshio_index_ *index, meshio_slot_ slot)
{
    size_t at = slot.hash & index->mask;
    while (index->slot[at].vertex)
        at = (at + 1) & index->mask;
    index->slot[at] = slot;
}

/** Makes room for this many entries, with at least half of the slots left free. */
static inline lam_status meshio_widen_index_(meshio_index_ *index, size_t entries, lam_pool *pool)
{
    const meshio_index_ old = *index;
    size_t slots = 64;
    if (old.slot && 2 * entries <= old.mask + 1)
        return lam_ok();
    while (slots < 2 * entries)
        slots *= 2;
    index->slot = LAM_ZEROS(pool, meshio_slot_, slots);
    index->mask = slots - 1;
    if (!index->slot)
        return lam_no_memory();
    for (size_t k = 0; old.slot && k <= old.mask; k++)
        if (old.slot[k].vertex)
            meshio_insert_(index, old.slot[k]);
    lam_release(pool, old.slot);
    return lam_ok();
}

/** Adds the corner $x$ to the polygon that is being read, as a new vertex only if it is one. */
static inline lam_status meshio_add_point_(meshio_builder_ *b, meshio_index_ *index, lam_vector x)
{
    const meshio_slot_ fresh = {meshio_hash_(x), b->mesh.vertices + 1};
    for (size_t at = fresh.hash & index->mask; index->slot && index->slot[at].vertex;
         at = (at + 1) & index->mask) {
        const lam_vector *known = b->mesh.vertex + index->slot[at].vertex - 1;
        if (index->slot[at].hash == fresh.hash && known->x == x.x && known->y == x.y &&
            known->z == x.z)
            return meshio_add_corner_(b, index->slot[at].vertex - 1);
    }
    LAM_TRY(meshio_add_vertex_(b, x));
    LAM_TRY(meshio_widen_index_(index, (size_t)b->mesh.vertices, &b->scratch));
    meshio_insert_(index, fresh);
    return meshio_add_corner_(b, fresh.vertex - 1);
}

/**
Some writers round one vertex in two ways, which leaves a crack. Only the vertices on a crack are
merged with a tolerance, so fine detail elsewhere is safe. Round any other vertex each neighbour
comes up twice, so their hashes cancel.
*/
static inline void meshio_find_cracks_(const trimesh_surface *mesh, uint64_t *unpaired)
{
    for (const int *v = mesh->corner; v < mesh->corner + 3 * mesh->faces; v += 3) {
        uint64_t hash[3];
        for (int k = 0; k < 3; k++) {
            lam_random mixer = {(uint64_t)v[k]};
            hash[k] = lam_random_bits(&mixer);
        }
        for (int k = 0; k < 3; k++)
            unpaired[v[k]] ^= hash[(k + 1) % 3] ^ hash[(k + 2) % 3];
    }
}

/** An indexed vertex within `reach` of $x$, or −1. `cell` is that of $x$, on a grid of that pitch. */
static inline int meshio_find_near_(const trimesh_surface *mesh, const meshio_index_ *index,
                                    lam_vector x, lam_vector cell, double reach)
{
    for (int code = 0; code < 27; code++) {
        const lam_vector shift = lam_xyz(code % 3 - 1, code / 3 % 3 - 1, code / 9 - 1);
        const uint32_t hash = meshio_hash_(lam_add(cell, shift));
        for (size_t at = hash & index->mask; index->slot[at].vertex; at = (at + 1) & index->mask)
            if (index->slot[at].hash == hash &&
                lam_distance(x, mesh->vertex[index->slot[at].vertex - 1]) <= reach)
                return index->slot[at].vertex - 1;
    }
    return -1;
}

/** Closes cracks narrower than `tolerance` times the diagonal of the mesh's box. */
static inline lam_status meshio_close_cracks_(meshio_builder_ *b, double tolerance)
{
    trimesh_surface *mesh = &b->mesh;
    meshio_index_ index = LAM_ZERO;
    uint64_t *unpaired = LAM_ZEROS(&b->scratch, uint64_t, mesh->vertices);
    int *number = LAM_ZEROS(&b->scratch, int, mesh->vertices), kept = 0, loose = 0;
    if (!unpaired || !number)
        return lam_no_memory();
    meshio_find_cracks_(mesh, unpaired);
    lam_vector low = mesh->vertex[0], high = low;
    for (int v = 0; v < mesh->vertices; v++) {
        kdtree_enclose(mesh->vertex[v], &low, &high);
        loose += unpaired[v] != 0;
    }
    const double reach = tolerance * lam_distance(low, high);
    if (loose == 0 || !(reach > 0))
        return lam_ok();
    /* Vertices on a crack are hashed by cell. Each joins an earlier one in reach, or is kept. */
    LAM_TRY(meshio_widen_index_(&index, (size_t)loose, &b->scratch));
    for (int v = 0; v < mesh->vertices; v++) {
        const lam_vector x = mesh->vertex[v], s = lam_scale(1 / reach, lam_subtract(x, low));
        const lam_vector cell = lam_xyz(floor(s.x), floor(s.y), floor(s.z));
        number[v] = unpaired[v] ? meshio_find_near_(mesh, &index, x, cell, reach) : -1;
        if (number[v] >= 0)
            continue;
        mesh->vertex[number[v] = kept++] = x;
        const meshio_slot_ slot = {meshio_hash_(cell), kept};
        if (unpaired[v])
            meshio_insert_(&index, slot);
    }
    for (int c = 0; c < 3 * mesh->faces; c++)
        mesh->corner[c] = number[mesh->corner[c]];
    mesh->vertices = kept;
    return lam_ok();
}

/**
## Words and bytes
*/
static inline lam_status meshio_read_point_(textio_reader *reader, lam_vector *x)
{
    LAM_TRY(textio_read_real(reader, "the x coordinate", &x->x));
    LAM_TRY(textio_read_real(reader, "the y coordinate", &x->y));
    return textio_read_real(reader, "the z coordinate", &x->z);
}

static inline long long meshio_bytes_left_(const textio_reader *reader)
{
    return reader->rest.end - reader->rest.begin;
}

/** An unsigned integer of so many bytes, whatever the byte order of this machine. */
static inline uint64_t meshio_bits_(const char *bytes, int size, bool big_endian)
{
    uint64_t bits = 0;
    for (int k = 0; k < size; k++)
        bits = bits << 8 | (unsigned char)bytes[big_endian ? k : size - 1 - k];
    return bits;
}

static inline double meshio_single_(uint64_t bits)
{
    const uint32_t word = (uint32_t)bits;
    float value;
    memcpy(&value, &word, sizeof value);
    return value;
}

/** Takes a binary number, whose `kind` is `s`igned, `u`nsigned or `f`loating. */
static inline lam_status meshio_take_bytes_(textio_reader *reader, char kind, int bytes,
                                            bool big_endian, double *value)
{
    if (meshio_bytes_left_(reader) < bytes)
        return LAM_FAIL(LAM_INVALID, "the file is truncated");
    const uint64_t bits = meshio_bits_(reader->rest.begin, bytes, big_endian);
    const uint64_t sign = kind == 's' ? UINT64_C(1) << (8 * bytes - 1) : 0;
    reader->rest.begin += bytes;
    /* In two's complement, the sign bit counts negatively. */
    if (kind != 'f')
        *value = (double)(bits & ~sign) - (double)(bits & sign);
    else if (bytes == 4)
        *value = meshio_single_(bits);
    else
        memcpy(value, &bits, sizeof *value);
    return lam_ok();
}

/** Does the text start with this lower-case word, in either case? */
static inline bool meshio_starts_with_(textio_span text, const char *word)
{
    const size_t length = strlen(word);
    text.end = (size_t)(text.end - text.begin) < length ? text.end : text.begin + length;
    return textio_is(text, word);
}

#endif

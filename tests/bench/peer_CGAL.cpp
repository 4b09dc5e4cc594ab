// Closest points by CGAL's AABB tree, with its search tree of hints.
#include <CGAL/AABB_traits.h>
#include <CGAL/AABB_tree.h>
#include <CGAL/AABB_triangle_primitive.h>
#include <CGAL/Simple_cartesian.h>

using Kernel = CGAL::Simple_cartesian<double>;
using Triangles = std::vector<Kernel::Triangle_3>;
using Primitive = CGAL::AABB_triangle_primitive<Kernel, Triangles::const_iterator>;
static Triangles triangles;
static CGAL::AABB_tree<CGAL::AABB_traits<Kernel, Primitive>> tree;

extern "C" void cgal_build(int faces, const int *corner, const double *vertex)
{
    const auto point = [&](int c) {
        const double *x = vertex + 3 * corner[c];
        return Kernel::Point_3(x[0], x[1], x[2]);
    };
    triangles.clear();
    for (int f = 0; f < faces; f++)
        triangles.emplace_back(point(3 * f), point(3 * f + 1), point(3 * f + 2));
    tree.rebuild(triangles.cbegin(), triangles.cend());
    tree.accelerate_distance_queries();
}

extern "C" double cgal_distance(double x, double y, double z)
{
    return std::sqrt(tree.squared_distance(Kernel::Point_3(x, y, z)));
}

// A stencil by Eigen's plain QR, as its user would write it. It does not look for the rank.
#include <Eigen/QR>

extern "C" void eigen_stencil(int count, const double *point, double radius, int terms,
                              const int *exponent, double *weight)
{
    static Eigen::MatrixXd a;
    static Eigen::VectorXd root, z;
    static Eigen::HouseholderQR<Eigen::MatrixXd> qr;
    a.resize(count, terms);
    root.resize(count);
    for (int s = 0; s < count; s++) {
        const Eigen::Vector3d x = Eigen::Vector3d::Map(point + 3 * s) / radius;
        const double q = x.norm();
        double power[3][5] = {{1}, {1}, {1}};
        for (int axis = 0; axis < 3; axis++)
            for (int e = 1; e < 5; e++)
                power[axis][e] = power[axis][e - 1] * x[axis];
        root[s] = std::sqrt(q <= 0.5 ? 1 - 6 * q * q * (1 - q) : 2 * (1 - q) * (1 - q) * (1 - q));
        for (int t = 0; t < terms; t++) {
            const int *e = exponent + 3 * t;
            a(s, t) = root[s] * power[0][e[0]] * power[1][e[1]] * power[2][e[2]];
        }
    }
    qr.compute(a);
    z.setZero(count);
    z[0] = 1;
    qr.matrixQR().topRows(terms).triangularView<Eigen::Upper>().transpose().solveInPlace(
        z.head(terms));
    z.applyOnTheLeft(qr.householderQ());
    Eigen::VectorXd::Map(weight, count) = root.cwiseProduct(z);
}

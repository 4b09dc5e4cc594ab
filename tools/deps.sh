#!/bin/sh
# Finds or installs the packages that some make goals need.
#
#   deps.sh install GOAL...   installs those that are missing
#   deps.sh check GOAL...     prints what is missing and how to install it, or nothing
#   deps.sh flags             prints the compiler flags of LAPACKE and BLAS, "@", and the libraries
set -eu
mode=$1
shift
CC=${CC:-cc}
CXX=${CXX:-c++}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

has() { command -v "$1" >/dev/null 2>&1; }

# links HEADER FUNCTION FLAG...: can a program that uses FUNCTION be built?
links() {
    printf '#include <%s>\nvoid (*volatile f)(void) = (void (*)(void))%s;\nint main(void) { return !f; }\n' \
        "$1" "$2" >"$work/probe.c"
    shift 2
    $CC "$work/probe.c" -o "$work/probe" "$@" >/dev/null 2>&1
}

try_blas() {
    # The flags are lists of words, so they are left unquoted.
    links lapacke.h LAPACKE_dgetrf_work -include cblas.h $1 $2 -lm && echo "$1@$2"
}

find_blas() {
    if [ -n "${BLAS_LIBS:-}" ]; then
        try_blas "${BLAS_CFLAGS:-}" "$BLAS_LIBS"
        return
    fi
    try_blas "${BLAS_CFLAGS:-}" "-llapacke -lopenblas" && return
    try_blas "-isystem /usr/include/openblas" "-lopenblas" && return
    if has brew; then
        prefix=$(brew --prefix openblas)
        try_blas "-isystem $prefix/include" "-L$prefix/lib -lopenblas" && return
    fi
    try_blas "${BLAS_CFLAGS:-}" "-llapacke -llapack -lblas"
}

present() {
    case $1 in
    compiler) links stdlib.h exit ;;
    c++) has "${CXX%% *}" ;;
    lapacke) find_blas >/dev/null ;;
    umfpack) links suitesparse/umfpack.h umfpack_dl_solve -lumfpack ;;
    eigen) [ -d /usr/include/eigen3/Eigen ] ;;
    embree) links embree3/rtcore.h rtcNewDevice -lembree3 ;;
    cgal) [ -d /usr/include/CGAL ] ;;
    hypre) [ -f /usr/include/hypre/HYPRE.h ] ;;
    mumps) links dmumps_c.h dmumps_c -ldmumps_seq ;;
    fftw) links fftw3.h fftw_execute -lfftw3 ;;
    slurm) (PATH=$PATH:/usr/sbin && has slurmctld && has slurmd && has salloc && has munged) ;;
    openmp) links omp.h omp_get_max_threads -fopenmp ;;
    sanitizers) links stdlib.h exit -fsanitize=address,undefined ;;
    *) has "$1" ;;
    esac
}

packages() {
    case $manager:$1 in
    apt:compiler) case $CC in *clang*) echo clang libc6-dev ;; *) echo gcc libc6-dev ;; esac ;;
    apt:c++) echo g++ ;;
    apt:lapacke) echo liblapacke-dev libopenblas-dev ;;
    apt:gnuplot) echo gnuplot-nox fonts-dejavu-core ;;
    apt:umfpack) echo libsuitesparse-dev ;;
    apt:eigen) echo libeigen3-dev ;;
    apt:embree | apt:cgal | apt:hypre) echo "lib$1-dev" ;;
    apt:mumps) echo libmumps-seq-dev ;;
    apt:slurm) echo slurmctld slurmd slurm-client munge ;;
    apt:fftw) echo libfftw3-dev ;;
    apt:FreeFem++) echo freefem++ ;;
    apt:sanitizers) case $CC in *clang*) echo libclang-rt-dev ;; *) echo gcc ;; esac ;;
    apt:openmp) case $CC in *clang*) echo libomp-dev ;; *) echo gcc ;; esac ;;
    dnf:openmp) echo libomp-devel ;;
    brew:openmp) echo libomp ;;
    dnf:c++) echo gcc-c++ ;;
    dnf:lapacke) echo lapack-devel openblas-devel ;;
    dnf:umfpack) echo suitesparse-devel ;;
    dnf:pkg-config) echo pkgconf-pkg-config ;;
    dnf:fftw) echo fftw-devel ;;
    dnf:sanitizers) echo libasan libubsan ;;
    dnf:clang-*) echo clang-tools-extra ;;
    brew:lapacke) echo openblas ;;
    brew:umfpack) echo suite-sparse ;;
    brew:clang-tidy) echo llvm ;;
    *:compiler | *:c++ | *:sanitizers) echo gcc ;;
    *) echo "$1" ;;
    esac
}

needs() {
    echo compiler lapacke
    [ "${UMFPACK:-0}" = 0 ] || echo umfpack
    [ "${EIGEN:-0}" = 0 ] || echo c++ eigen
    [ "${EMBREE:-0}" = 0 ] || echo embree
    [ "${CGAL:-0}" = 0 ] || echo c++ cgal
    [ "${HYPRE:-0}" = 0 ] || echo hypre
    [ "${MUMPS:-0}" = 0 ] || echo mumps
    [ "${FFTW:-0}" = 0 ] || echo fftw
    [ "${OPENMP:-0}" = 0 ] || echo openmp
    [ "${FREEFEM:-0}" = 0 ] || echo FreeFem++
    for goal in "$@"; do
        case $goal in
        quick) [ "$mode" = check ] || echo gnuplot ;; # without it, quick only draws nothing
        programs | */bin/* | */bench/* | */tests/* | check | test-teeth | bench | install | bundle | dist | new) ;;
        test) echo c++ gnuplot pkg-config cmake git ;;
        sanitize) echo sanitizers gnuplot ;;
        lint) echo gcc c++ clang clang-format clang-tidy ;;
        format) echo clang-format ;;
        test-slurm) echo slurm ;;
        book) echo pandoc gnuplot ;;
        *) echo gnuplot ;;
        esac
    done
}

find_missing() {
    missing=
    for need in $(needs "$@" | tr ' ' '\n' | sort -u); do
        present "$need" || missing="$missing $need"
    done
}

if [ "$mode" = flags ]; then
    find_blas || true
    exit 0
fi
[ $# -gt 0 ] || set -- all test
find_missing "$@"
[ -n "$missing" ] || exit 0

sudo=
[ "$(id -u)" = 0 ] || sudo="sudo "
if has apt-get; then
    manager=apt
    line="${sudo}apt-get update && ${sudo}env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends"
elif has dnf; then
    manager=dnf
    line="${sudo}dnf install -y"
elif has brew; then
    manager=brew
    line="brew install"
else
    echo "missing:$missing. There is no apt, dnf or brew here, so install them by hand"
    exit 1
fi
for need in $missing; do line="$line $(packages "$need")"; done

if [ "$mode" = check ]; then
    echo "missing:$missing. Run 'make deps $*', or: $line"
    exit 1
fi
echo "$line"
sh -c "$line"
find_missing "$@"
if [ -n "$missing" ]; then
    echo "still missing after the installation:$missing" >&2
    exit 1
fi

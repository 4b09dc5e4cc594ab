# The installed headers, as a user's project meets them.
. tests/harness.sh
unset MAKEFLAGS MAKELEVEL MFLAGS

root="$work/stage/opt/my kit"
mkdir "$work/examples"
check "make install honours DESTDIR and PREFIX" \
    make install --old-file="$BUILD/flags" BUILD="$BUILD" DESTDIR="$work/stage" PREFIX='/opt/my kit'
check "the programs for users' files are installed" "$root/bin/matrix_solve" --help
check "and so is the judge" "$root/bin/claims_check" --help
flags="-O0 -Wall -Wextra -Werror $(echo " $INCLUDES " | sed 's/ -Iinclude / /; s/ -D_DEFAULT_SOURCE / /')"

# The first C block of a header is a whole program. experiment.h serves C programs only.
runs() {
    source=$1
    shift
    "$@" $flags -I"$root/include/lamella" "$source" -o "$work/example" $LIBRARIES && (cd "$work" && ./example)
}
for header in $(grep -l '^```c$' include/*.h); do
    module=$(basename "$header" .h)
    awk '/^```$/ && inside { exit } inside; /^```c$/ { inside = 1 }' "$header" >"$work/examples/$module.c"
    check "the example of $module.h runs as C" runs "$work/examples/$module.c" ${CC:-cc} -std=c11
    [ "$module" = experiment ] ||
        check "the example of $module.h runs as C++" runs "$work/examples/$module.c" ${CXX:-c++} -std=c++17 -x c++
done

unexplained() {
    for header in $(grep -L '^```c$' include/*.h); do
        tr '\n' ' ' <"$header" | grep -qiE '(part of|private to) `[a-z_]*\.h`' || echo "$header"
    done
}
check "a header without an example names the one that it is a part of" test -z "$(unexplained)"

for header in include/*.h; do echo "#include \"$(basename "$header")\""; done >"$work/all.h"
printf '#include "all.h"\nint I = 0;\nint other(void) { return I + lam_ok().code; }\n' >"$work/other.c"
printf '#include "all.h"\nextern "C" int other(void);\nint main() { return other() + lam_ok().code; }\n' >"$work/main.cpp"
links() {
    ${CC:-cc} -std=c11 $flags -I"$root/include/lamella" -c "$work/other.c" -o "$work/other.o" &&
        runs "$work/main.cpp" ${CXX:-c++} -std=c++17 "$work/other.o"
}
check "all headers link together, from C and C++ at once" links

check "the single files are installed" diff -r include/single "$root/include/lamella/single"
bundles() { make bundle BUILD="$work/made" && diff -r include/single "$work/made/bundle"; }
check "make bundle writes the same bytes" bundles
portable() { ! make --dry-run install BUILD="$work/made" PREFIX='~/kit' | tee "$work/plan" | grep -e '-march=native.*-MMD'; }
check "installed programs are portable" portable
check "and a prefix may start with ~" grep -F "'$HOME/kit'/bin" "$work/plan"
ships() {
    make dist BUILD="$work/made" && tar -xzf "$work"/made/lamella-*.tar.gz -C "$work/made" &&
        (cd "$work"/made/lamella-*/ && unset BUILD COMPUTED && make --dry-run all >/dev/null)
}
check "the tarball has all that make needs" ships

# A user's program, which reaches one header by its bare name and one through the folder.
mkdir "$work/user"
{ echo '#include <lamella/mls.h>' && cat "$work/examples/sparse.c"; } >"$work/user/main.c"
by_pkg_config() {
    found=$(PKG_CONFIG_PATH="$root/share/pkgconfig" pkg-config --define-prefix --cflags --libs lamella) &&
        eval "${CC:-cc} \"\$work/user/main.c\" -o \"\$work/example\" $found" && "$work/example"
}
by_cmake() (
    cd "$work"/made/lamella-*/ && git init -q && git add . && rm -rf "$work/user/build" &&
        git -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false commit -qm kit --allow-empty || exit 1
    cat >"$work/user/CMakeLists.txt" <<END
cmake_minimum_required(VERSION 3.18)
project(user $1)
include(FetchContent)
FetchContent_Declare(lamella GIT_REPOSITORY "file://$PWD" GIT_TAG $(git rev-parse HEAD))
FetchContent_MakeAvailable(lamella)
add_executable(user $2)
target_link_libraries(user lamella::lamella)
END
    cmake -S "$work/user" -B "$work/user/build" && cmake --build "$work/user/build" && "$work/user/build/user"
)
check "pkg-config gives all that a program needs" by_pkg_config
check "so does CMake's FetchContent, from a git URL" by_cmake C main.c
cp "$work/user/main.c" "$work/user/main.cpp"
check "also in a project that has only C++" by_cmake CXX main.cpp

# A host program may have set a locale with a decimal comma. This one has nothing else in it.
cat >"$work/comma.c" <<'END'
#include "mtxio.h"
#include <locale.h>
int main(void)
{
    double x = 0.12345678901234567, y = 0;
    if (!setlocale(LC_NUMERIC, "comma") || *localeconv()->decimal_point != ',')
        return 1;
    return mtxio_write_vector("x.mtx", 1, &x).code || mtxio_read_vector("x.mtx", 1, &y).code || x != y;
}
END
printf 'LC_NUMERIC\ndecimal_point ","\nthousands_sep ""\ngrouping -1\nEND LC_NUMERIC\n' >"$work/comma.txt"
localedef -c -i "$work/comma.txt" "$work/comma" >/dev/null 2>&1
with_comma() { LOCPATH=$work runs "$work/comma.c" ${CC:-cc} -std=c11 && grep '^0\.1234' "$work/x.mtx"; }
if [ -f "$work/comma/LC_NUMERIC" ]; then
    check "a decimal comma in the host's locale changes nothing" with_comma
else
    echo "# skipped the decimal comma: localedef cannot make a locale here"
fi

# The map of the modules, and the single files as a new user meets them.
. tests/harness.sh
root=$PWD
flags="-O0 -Wall -Wextra -Wpedantic -Werror $(echo " $INCLUDES " | sed 's/ -Iinclude / /; s/ -D_DEFAULT_SOURCE / /')"
c="${CC:-cc} -std=c11 $flags" cxx="${CXX:-c++} -std=c++17 -x c++ $flags"

faults() { LC_ALL=C awk -f "$root/tests/modules.awk" include/*.h experiments/*/*.c; }
sound() { faults >"$work/faults" && cat "$work/faults" && [ ! -s "$work/faults" ]; }
check "the headers and programs keep to the map" sound
check "no header is left among the programs" test -z "$(find experiments -name '*.h')"

# notices KIND COMMAND: after the command has spoilt a copy, a fault of that kind is found.
notices() (
    rm -rf "$work/copy" && mkdir "$work/copy" && cp -R include experiments "$work/copy" && cd "$work/copy" &&
        eval "$2" && faults | grep "^$1"
)
check "an orphan is noticed" notices orphan 'cp include/gauss.h include/stray.h'
check "so is a cycle" notices cycle 'echo "#include \"sparse.h\"" >>include/csr.h'
check "so is a module that the map does not list" notices include 'echo "#include \"csr.h\"" >>include/mls.h'
check "so is another module's private name" notices private 'echo "int x = trimesh_decouple_;" >>include/tracking.h'
check "so is a private name in a program" notices private 'echo "int x = a.memory_;" >>experiments/mesh/make.c'
check "so is a function without a comment" notices comment 'printf "\nstatic inline int mls_one(void)\n" >>include/mls.h'

fresh() { sh tools/bundle.sh "$work/fresh" && diff -rq "$work/fresh" include/single || { echo "run make format" && false; }; }
check "the single files are fresh" fresh

# alone NAME FLAG...: the example that opens a single file runs in a folder that has only that file.
alone() (
    name=$1
    shift
    mkdir -p "$work/$name" && cp "include/single/$name" "$work/$name" && cd "$work/$name" &&
        [ "$(grep -c '^```c$' "$name")" = 1 ] && sed -n '/^```c$/,/^```$/{/^```/!p;}' "$name" >mine.c &&
        $c mine.c -o mine "$@" && ./mine && echo "#include \"$name\"" | $cxx -fsyntax-only -
)
for single in include/single/*.h; do
    check "${single##*/} runs alone, and compiles as C++" alone "${single##*/}" $LIBRARIES
done
mkdir "$work/bare" && echo '#error' | tee "$work/bare/lapacke.h" >"$work/bare/cblas.h"
check "trimesh.h needs only -lm without LAPACK" alone trimesh.h -DLAM_NO_LAPACK -I"$work/bare" -lm

for header in include/single/*.h; do echo "#include \"$root/$header\""; done >"$work/singles.h"
for header in include/*.h; do echo "#include \"$root/$header\""; done >"$work/parts.h"
compiles() { compiler=$1 && shift && printf '%s\n' "$@" | $compiler -I"$work" -fsyntax-only -; }
check "the single files go together, and before the parts" compiles "$c -x c" '#include "singles.h"' '#include "parts.h"'
check "and after them, and after a tag sparse_matrix" compiles "$cxx" 'struct sparse_matrix;' '#include "parts.h"' '#include "singles.h"'
check "and after the macros of windows.h" compiles "$c -x c" '#define near' '#define far' '#define small char' '#include "singles.h"'
check "no solver takes a name of POSIX or of complex.h" compiles "$c -x c" "$(grep -v experiment "$work/singles.h")" \
    'int stat, mkdir, chmod, I, complex, table_read;'

mixed() (
    mkdir "$work/later" && cp -R include tools LICENSE "$work/later" && cd "$work/later" &&
        sed 's/LAM_VERSION ".*"/LAM_VERSION "7.0.1"/' "$root/include/base.h" >include/base.h && sh tools/bundle.sh . &&
        ! compiles "$c -x c" "#include \"$root/include/single/mls.h\"" '#include "later/sparse.h"' 2>said &&
        grep 'two versions' said
)
check "files of two versions stop with a clear error" mixed
check "and the parts are of the version that they say" compiles "$c -x c" '#include "singles.h"' "#include \"$root/include/base.h\""

from_singles() { for source in experiments/*/*.c; do $c -D_DEFAULT_SOURCE -Iinclude/single -fsyntax-only "$source" || return 1; done; }
check "every program builds from the single files" from_singles

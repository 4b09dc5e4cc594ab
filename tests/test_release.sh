# What was released keeps working: the names in tests/released.tsv, and a stored table.
. tests/harness.sh

# Writes HEADER.c for each header, which uses all that it offered, through its includes too.
awk -F '\t' -v folder="$work" '
    function offered(header, root,    list, k, text) {
        if (seen[root, header]++) return ""
        for (k = split(includes[header], list, " "); k > 0; k--) text = text offered(list[k], root)
        return text uses[header]
    }
    function holds(condition) { uses[header] = uses[header] "_Static_assert(" condition ", \"" $2 "\");\n" }
    $1 == "header" { includes[header = $2] = $3 }
    $1 == "macros" {
        for (k = split($2, name, " "); k > 0; k--)
            uses[header] = uses[header] "#ifndef " name[k] "\n#error " name[k] "\n#endif\n"
    }
    $1 == "function" { holds("__builtin_types_compatible_p(__typeof__(" $2 "), " $3 ")") }
    $1 == "constant" { holds($2 " == " $3) }
    $1 == "type" {
        holds("sizeof(" $2 ") > 0")
        count = split($3, name, " ")
        for (k = 1; k <= count; k++)
            holds("offsetof(" $2 ", " name[k] ") + 1 > " (k > 1 ? "offsetof(" $2 ", " name[k - 1] ")" : 0))
    }
    END {
        for (header in includes) {
            file = folder "/" header ".c"
            printf "#include \"%s\"\n%s", header, offered(header, header) >file
            close(file)
        }
    }' tests/released.tsv
offers() { for source in "$work"/*.h.c; do ${CC:-cc} -std=c11 $INCLUDES -w -fsyntax-only "$source" || return 1; done; }
check "each released header offers all that it did" offers

# Each option of a program's help, with its default after an equals sign.
options() {
    "$bin/$1" --help | awk '/^  [-A-Z]/ { name = $1; print name } /default: [^ ]*$/ { print name "=" $NF }'
}
keeps() {
    options "$1" >"$work/options"
    for option in $2; do grep -qxF -- "$option" "$work/options" || { echo "$option is gone" && return 1; }; done
}
grep '^program' tests/released.tsv | while IFS='	' read -r _ program released; do
    check "$program keeps its options and their defaults" keeps "$program" "$released"
done

targets() {
    for target in $(sed -n 's/^targets.//p' tests/released.tsv); do
        grep -qE "^([a-z -]* )?$target( [a-z -]*)?:" Makefile tools/*.mk || [ -f "experiments/$target/runs.mk" ] ||
            { echo "$target is gone" && return 1; }
    done
}
check "the make targets are there" targets

printf 'id\tpublished\ttolerance\trun\tcolumn\trow\nold\t6.5296e-2\tdigits\ttable_format_1\trms_error\tcells=40\n' >"$work/old.tsv"
check "a table of format 1 opens" "$bin/claims_check" "$work/old.tsv" tests

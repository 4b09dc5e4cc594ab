# Holds the headers and programs on the command line to the map in include/README.md. It prints one
# line for each fault, which starts with the fault's kind.

function names_in(text, list) {
    gsub(/[^a-z_.]+/, " ", text)
    return split(text, list, " ")
}

function read_map(    line, cell, list, count, k, face, in_base) {
    while ((getline line <"include/README.md") > 0) {
        in_base = in_base || line ~ /^\| Base part/
        if (line !~ /^\| `/) continue
        split(line, cell, "|")
        names_in(cell[2], list)
        face = in_base ? "base" : list[1]
        count = names_in(cell[2] (in_base ? "" : " " cell[5]), list)
        for (k = 1; k <= count; k++) {
            if (list[k] in module) print "twice: " list[k] " is in two places of the map"
            module[list[k]] = face
        }
        for (k = in_base ? 0 : names_in(cell[4], list); k > 0; k--) uses[face, list[k]] = "listed"
    }
}

# The line without its comments and strings.
function code_of(line,    kept) {
    while (line != "") {
        if (in_comment) {
            if (!match(line, /\*\//)) break
            in_comment = 0
        } else {
            if (!match(line, /\/\*|"([^"\\]|\\.)*"|'([^'\\]|\\.)*'/)) return kept line
            in_comment = substr(line, RSTART, 2) == "/*"
            kept = kept substr(line, 1, RSTART - 1) " "
        }
        line = substr(line, RSTART + RLENGTH)
    }
    return kept
}

# Walks the includes from a header. The arrays are keyed by the root of the walk.
function walk(root, name,    list, k) {
    if (state[root, name] == "open") print "cycle: " name " includes itself, in the end"
    if (state[root, name]) return
    state[root, name] = "open"
    for (k = split(includes[name], list, " "); k > 0; k--) walk(root, list[k])
    state[root, name] = "done"
}

function is_face(name) { return name in module && module[name] == name }

BEGIN { read_map() }

FNR == 1 {
    in_comment = 0
    file = FILENAME
    is_program = !sub(/^include\//, "", file)
    if (!is_program) present[file] = 1
    if (!is_program && !(file in module)) print "orphan: " file " is not in the map"
    owner = is_program ? file : file in module ? module[file] : "none"
}

!in_comment && /^#include "/ {
    name = substr($2, 2, length($2) - 2)
    includes[file] = includes[file] " " name
    if (is_program && !is_face(name)) print "include: " file " includes " name ", which is no module"
    if (!is_program && name in module && module[name] != owner && module[name] != "base") {
        if (!((owner, module[name]) in uses)) print "include: " file " uses " module[name] ", which the map does not say"
        else uses[owner, module[name]] = "seen"
    }
}

{
    documented = above ~ /\*\/$/ && above !~ /^\/\* / && !bare_heading
    bare_heading = $0 == "*/" && above ~ /^#+ /
    above = $0
    text = code_of($0)
    if (!is_program && text ~ /static inline/ && match(text, /[a-z0-9_]+\([^()]*(\(|\)$|,$|$)/)) {
        name = text
        sub(/^.*static inline/, "", name)
        if (match(name, /[a-z0-9_]+\(/) && (name = substr(name, RSTART, RLENGTH - 1)) !~ /_$/)
            if (!declared[name]++ && !documented) print "comment: " file ":" FNR ": " name " has none"
    }
    # A private name is that of the first file to use it, and the base's are open to all modules.
    for (rest = text; match(rest, /[A-Za-z_][A-Za-z0-9_]*/); rest = substr(rest, RSTART + RLENGTH)) {
        name = substr(rest, RSTART, RLENGTH)
        if (name ~ /^(near|far|small)$/ && !is_program) print "macro: " file ":" FNR ": windows.h defines " name
        if (name !~ /^[A-Za-z].*_$/) continue
        if (is_program) print "private: " file ":" FNR " uses " name
        else if (name ~ /._.*_$/ && substr(rest, 1, RSTART - 1) !~ /(\.|->)$/ && !used[name, owner]++) users[name] = users[name] " " owner
    }
}

END {
    for (name in module) {
        if (!(name in present)) print "orphan: " name " is in the map, but not there"
        if (is_face(name) || module[name] == "base") walk(name, name)
    }
    for (name in module)
        if (module[name] != "base" && !state[module[name], name]) print "orphan: " module[name] " does not offer " name
    for (pair in uses) {
        split(pair, two, SUBSEP)
        if (uses[pair] != "seen") print "include: " two[1] " does not use " two[2]
        if ((two[2], two[1]) in uses) print "cycle: " two[1] " and " two[2] " use each other"
    }
    # Fields of one name may be in several modules; functions, types and macros have a prefix.
    for (name in users) {
        prefix = tolower(name)
        sub(/_.*/, "", prefix)
        if (users[name] !~ / base/ && split(users[name], two, " ") > 1 && has_prefix(prefix))
            print "private: " name " is used by" users[name]
    }
}

function has_prefix(prefix,    name) {
    for (name in declared)
        if (index(name, prefix "_") == 1) return 1
    return 0
}

# Prints the module `face` as one file: its purpose, example, link line, index and licence, and then
# each part after those that it includes. The parts keep their include guards, so any single files
# can be used together, and beside the parts.

# Reads a header into prose[name], its opening comment, and code[name]. Lists it after its includes.
# What is included only after `#ifndef LAM_NO_LAPACK` keeps that condition.
function take(name, conditional,    file, line, opening, status, optional) {
    if (name in code) return
    code[name] = ""
    file = "include/" name
    opening = 1
    while ((status = (getline line <file)) > 0) {
        if (opening) {
            if (line == "*/") opening = 0
            else if (line != "/**") prose[name] = prose[name] line "\n"
        } else if (line ~ /^#include "/) {
            take(substr(line, 11, length(line) - 11), conditional || optional)
        } else if (line != "" || code[name] !~ /\n\n$/) {
            code[name] = code[name] line "\n"
            optional = optional || line == "#ifndef LAM_NO_LAPACK"
            note_function(name, line)
        }
    }
    if (status < 0) { print "cannot read " file >"/dev/stderr"; exit 1 }
    close(file)
    if (conditional) code[name] = "#ifndef LAM_NO_LAPACK\n" code[name] "#endif\n"
    order[++parts] = name
}

# A public function's name is the word before the first parenthesis after `static inline`.
function note_function(name, line) {
    if (pending != "") line = pending " " line
    pending = ""
    if (!sub(/^.*static inline /, "static inline ", line)) return
    if (!match(line, /[a-z_0-9]+\(/)) { pending = line; return }
    line = substr(line, RSTART, RLENGTH - 1)
    if (line !~ /_$/ && !listed[line]++) functions[name] = functions[name] " " line
}

function print_index(name,    count, word, k, line) {
    count = split(functions[name], word, " ")
    line = sprintf("    %-22s", name)
    for (k = 1; k <= count; k++) {
        if (length(line) + length(word[k]) >= 100) { print line; line = sprintf("%26s", "") }
        line = line " " word[k]
    }
    if (count) print line
}

# A part's prose without its example, the sentence that leads to that, or its pointer to the face.
function explanation(text,    start, before) {
    while ((start = index(text, "```c\n")) > 0) {
        before = substr(text, 1, start - 1)
        text = substr(text, start + 5)
        if (before ~ /:\n\n$/) {
            while (before != "" && before !~ /(\.[ \n]|[|$]\n\n)$/) before = substr(before, 1, length(before) - 1)
            sub(/[ \n]*$/, "\n\n", before)
        }
        text = substr(text, index(text, "```\n") + 4)
        sub(/^\n/, "", text)
        text = before text
    }
    gsub(/[ \n]It[ \n]is[ \n]a[ \n]part[ \n]of[ \n]`[a-z_]*\.h`(,[ \n]which[ \n]has[ \n]an[ \n]example)?\./, "", text)
    sub(/[ \n]*$/, "\n", text)
    return text
}

BEGIN {
    take(face)
    match(code["base.h"], /LAM_VERSION "[^"]*"/)
    version = substr(code["base.h"], RSTART + 13, RLENGTH - 14)
    split(version, digit, ".")
    number = 10000 * digit[1] + 100 * digit[2] + digit[3]
    sub(/define LAM_VERSION_NUMBER [0-9]+/, "define LAM_VERSION_NUMBER " number, code["base.h"])
    sub(/LAM_VERSION_NUMBER != [0-9]+/, "LAM_VERSION_NUMBER != " number, code["base.h"])

    printf "/* Lamella %s: %s in one file. GENERATED from its parts by `make format`: do not edit. */\n", version, face
    printf "/**\n%s\n## Linking\n\n", prose[face]
    print "    cc -std=c11 -O2 mine.c " ("dense.h" in code ? "-llapacke -lopenblas -lm" : "-lm")
    print "\n## Public functions\n\nEach part below starts at a line with its name. Those that the others stand on come first, so this\nindex runs backwards.\n"
    for (k = parts; k > 0; k--) print_index(order[k])
    print "\n## Licence\n"
    while ((getline line <"LICENSE") > 0) print line
    print "*/"
    for (k = 1; k <= parts; k++) {
        printf "\n/* ==== %s ==== */\n", order[k]
        if (order[k] != face) printf "/**\n%s*/\n", explanation(prose[order[k]])
        printf "%s", code[order[k]]
    }
}

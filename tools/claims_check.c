/**
# A judge for any code

Holds a folder of tables, which any program may have written, to a table of published claims.
`claims_table.h` has the form of a claim, and `docs/extending.md` walks through an example.
*/
#include "claims_table.h"
#include "junit.h"

static const char summary[] =
    "Judges the tables FOLDER/RUN.tsv or .csv by the claims of PUBLISHED, and prints the "
    "verdicts.\n"
    "PUBLISHED has the columns id, published, tolerance, run, column and row, in any order.\n\n"
    "  published  6.43e-3, 6.43x10^-3, 0.62 +/- 0.02, <1, >=3.9 or 5.8..6.3\n"
    "  tolerance  0.02, 5% or digits; empty for the last four\n"
    "  row        last, first, max, min or NAME=VALUE; a ratio is 'cells=40 / cells=80',\n"
    "             and an order of convergence is 'order cells=40 / cells=80'\n\n"
    "A claim that fails, or whose data is missing, is the numerical failure below.";

typedef struct {
    const char *junit, *baseline, *verdicts;
    char command[8192]; /* that repeats this check */
} request;

/** Adds a word to a command, quoted for the shell if it must be. */
static void append_word(char *command, size_t room, const char *word)
{
    const char *plain = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-+=.,/";
    const char *quote = word[strspn(word, plain)] ? "'" : "";
    claims_append(command, room, "%s%s", *command ? " " : "", quote);
    for (; *word; word++)
        claims_append(command, room, "%s%c", *word == '\'' ? "'\\'" : "", *word);
    claims_append(command, room, "%s", quote);
}

/** Prints the table, then what moved, and last what failed. */
static lam_status conclude(const request *r, const verdicts *v, const table_data *old,
                           const char *output)
{
    textio_writer writer = {0};
    if (r->junit)
        LAM_TRY(write_junit(r->junit, v, r->command));
    if (output)
        LAM_TRY(textio_create(output, &writer));
    print_verdicts(output ? writer.file : stdout, v);
    if (output)
        LAM_TRY(textio_commit(&writer, lam_ok()));
    if (fflush(stdout) != 0 || ferror(stdout))
        return LAM_FAIL(LAM_FILE, "cannot write the table: %s", strerror(errno));
    if (r->baseline)
        print_moves(stderr, v, old, true);
    return print_failures(stderr, v, r->command);
}

static lam_status check(const request *r, claims *c, verdicts *v, table_data *old)
{
    if (r->baseline)
        LAM_TRY(read_baseline(r->baseline, old));
    LAM_TRY(claims_judge_all(c, NULL));
    if (r->verdicts)
        return table_save(&c->run.table, r->verdicts);
    LAM_TRY(table_from_writer(&c->run.table, v->claims));
    LAM_TRY(add_paper(v));
    return conclude(r, v, old, experiment_output(&c->run));
}

int main(int argc, char **argv)
{
    static request r;
    static verdicts v;
    claims c = {0};
    table_data old = {0};
    option_spec options[] = {
        {"PUBLISHED", "the table of claims", .text = &c.published_path, .reads = true},
        {"FOLDER", "where the computed tables are", .text = &c.computed},
        {"junit", "also write the verdicts to this file, as JUnit XML", .text = &r.junit,
         .writes = true},
        {"baseline", "an earlier table of verdicts; list the claims that moved since",
         .text = &r.baseline, .reads = true},
        {"verdicts", "for make: only save the verdicts here, for its report", .text = &r.verdicts,
         .writes = true},
        {"only", "for make: the runs to use, each with a space on either side", .text = &c.only},
        {"commands", "for make: the folder that has the command of each run", .text = &c.commands},
        {0}};
    c.run = experiment_begin("claims_check", summary, options, argc, argv);
    append_word(r.command, sizeof r.command, argv[0]);
    append_word(r.command, sizeof r.command, c.published_path);
    append_word(r.command, sizeof r.command, c.computed);
    lam_make_printable(r.command);

    /* The paper is named after its table. */
    const char *slash = strrchr(c.published_path, '/'),
               *file = slash ? slash + 1 : c.published_path;
    const char *dot = strrchr(file, '.');
    const claims_name paper =
        claims_word((textio_span){file, dot && dot > file ? dot : file + strlen(file)});
    c.paper = paper.text;

    const lam_status status = check(&r, &c, &v, &old);
    if (status.code && status.code != LAM_NOT_CONVERGED && r.junit)
        experiment_withdraw(r.junit); /* an earlier run's verdicts must not pass for this one's */
    claims_free(&c);
    table_free(v.claims);
    table_free(&old);
    experiment_close(&c.run);
    if (status.code)
        fprintf(stderr, "claims_check: %s\n", status.message);
    return !status.code ? 0 : status.code == LAM_NOT_CONVERGED ? 1 : 2;
}

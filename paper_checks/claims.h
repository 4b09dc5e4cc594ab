/**
# Claims that need C

`data/published/PAPER.tsv` lists a paper's claims. One that is a cell of a table, a ratio of two or
an order names its cells there, as `tools/claims_table.h` explains. For any other, the paper's check
program works out the number, and hands it over with the claim's whole id:

    claims_section(c);
    CLAIM(c, "fig1.growth", slope, .note = "The paper does not list its grids.");
    CLAIM(c, "fig3.coarse", ratio, .pinned = 2.207, .drift = 0.002, .note = "CACP loses where ...");
    CLAIM(c, "fig4.area", change, .basis = BASIS_EXACT, .expected = "<1e-3", .statement = "...");

An id is `GROUP.NAME`, and the page shows a group beside the figure of the same name. Nothing can
pass by omission: a published claim that is never judged fails.
*/
#ifndef PAPER_CHECKS_CLAIMS_H
#define PAPER_CHECKS_CLAIMS_H

#include "../tools/claims_table.h"

/** `CLAIM(c, id, computed, ...)` takes any further fields of `claims_terms` by name. */
#define CLAIM(c, name, ...) claims_judge(c, (claims_terms){.id = (name), .computed = __VA_ARGS__})

/**
## The short forms

The five papers do not use these, since they hide whole ids from a search. They stay for papers that do.

Starts a section, in which the functions below may leave `GROUP.` out of an id.
*/
static inline void claims_group(claims *c, const char *group)
{
    c->group = claims_format("%s.", group);
    claims_section(c);
}

/** We agree with the paper, within its tolerance. `note` may be empty. */
static inline void claim_reproduced(claims *c, const char *name, double computed, const char *note)
{
    CLAIM(c, claims_format("%s%s", c->group.text, name).text, computed, .note = note);
}

/** We get `pinned`, give or take `drift`, and that is not what the paper says. The note says why. */
static inline void claim_differs(claims *c, const char *name, double computed, double pinned,
                                 double drift, const char *note)
{
    CLAIM(c, claims_format("%s%s", c->group.text, name).text, computed, .pinned = pinned,
          .drift = fmax(drift, DBL_MIN), .note = *note ? note : " ");
}

/** Not in the paper. `expected` and `tolerance` are written as in the published table. */
static inline void claim_verified(claims *c, const char *name, double computed,
                                  const char *expected, const char *tolerance,
                                  const char *statement)
{
    CLAIM(c, claims_format("%s%s", c->group.text, name).text, computed, .expected = expected,
          .tolerance = tolerance, .statement = statement);
}

/** It needs data that the paper does not print. */
static inline void claim_unavailable(claims *c, const char *name, const char *note)
{
    CLAIM(c, claims_format("%s%s", c->group.text, name).text, NAN, .unavailable = true,
          .note = note);
}

/**
## The program

Call this from `main`, with the function that judges the paper's claims. Failed claims are rows of
the table, and the scorecard fails on them.
*/
static inline int claims_main(const char *paper, void (*judge)(claims *), int argc, char **argv)
{
    claims c = {.paper = paper};
    const char *published = NULL, *computed = NULL;
    option_spec options[] = {
        {"computed", "the folder of computed tables", "data/computed", .text = &computed},
        {"published", "the folder of published values", "data/published", .text = &published},
        {"only", "the runs to use, each with a space on either side", .text = &c.only},
        {"commands", "the folder in which make keeps this paper's commands", .text = &c.commands},
        {0}};
    c.run = experiment_begin(paper, "Judges the claims of one paper.", options, argc, argv);
    char path[4096], folder[4096];
    snprintf(path, sizeof path, "%s/%s.tsv", published, paper);
    snprintf(folder, sizeof folder, "%s/%s", computed, paper);
    c.published_path = path;
    c.computed = folder;
    const lam_status status = claims_judge_all(&c, judge);
    claims_free(&c);
    return experiment_end(&c.run, status);
}

#endif

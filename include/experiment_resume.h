/**
# Runs that resume

What a program adds to its solver's checkpoint: its options, and its table so far. A resumed run
therefore ends with the table of an unbroken one. It is a part of `experiment.h`.
*/
#ifndef LAMELLA_EXPERIMENT_RESUME_H
#define LAMELLA_EXPERIMENT_RESUME_H

#include "checkpoint.h"
#include "experiment_run.h"

/** Is it time for a checkpoint: after a minute, or on a signal? Ask before `EXPERIMENT_PROGRESS`. */
static inline bool experiment_checkpoint_is_due(experiment_run *run)
{
    const double interval = 60;
    const time_t now = time(NULL);
    if (!*experiment_signalled_() && difftime(now, run->saved_) < interval)
        return false;
    run->saved_ = now;
    return true;
}

/** One option, by its value and not its spelling, so that 0.5 is 5e-1. */
static inline void experiment_exchange_option_(const option_spec *o, checkpoint_data *c)
{
    const lam_status label = LAM_REMARK("--%s", o->name);
    if (o->real || o->integer || o->flag) {
        checkpoint_parameter(c, label.message,
                             o->real      ? *o->real
                             : o->integer ? *o->integer
                                          : *o->flag);
    } else if (o->list) {
        char list[OPTION_MAX_LIST * 24] = "";
        for (size_t k = 0, used = 0; k < (size_t)o->list->count; k++)
            used += (size_t)snprintf(list + used, sizeof list - used, "%s%s", k ? "," : "",
                                     textio_from_real(o->list->value[k], 13).text);
        checkpoint_setting(c, label.message, list);
    } else {
        const char *word = o->given ? o->given : o->preset;
        checkpoint_setting(c, label.message, word ? word : "");
    }
}

/** The rows and the warnings so far. On reading, they replace the rows that the table has. */
static inline void experiment_exchange_table_(table_writer *table, checkpoint_data *c)
{
    const char *body = checkpoint_text(c, "table", table->body_.text ? table->body_.text : "");
    if (c->reading && !c->status.code) {
        table->body_.size = 0;
        table->rows = -1; /* the header is none */
        for (const char *end; (end = strchr(body, '\n')); table->rows++)
            while (body <= end) {
                const textio_span cell = {body, body + strcspn(body, "\t\n")};
                table_append_(table, &table->body_, cell, *cell.end);
                body = cell.end + 1;
            }
    }
    const char *notes = checkpoint_text(c, "notes", table->notes_.text ? table->notes_.text : "");
    for (const char *end; c->reading && (end = strchr(notes, '\n')); notes = end + 1) {
        const textio_span line = {notes, end};
        const lam_status copy = LAM_REMARK("%.*s", (int)(end - notes), notes);
        if (!strncmp(notes, "# warning: ", 11) &&
            !(table->notes_.text && strstr(table->notes_.text, copy.message)))
            table_append_(table, &table->notes_, line, '\n');
    }
    checkpoint_refuse(c, table->status);
}

/**
Writes the options and the table to a checkpoint, or reads them and refuses other options. Call it
between rows, once the columns are set. Outputs may change, and so may the options in `may_change`,
which has a space on either side of each: `" until max-steps resume "`.
*/
static inline lam_status experiment_exchange(experiment_run *run, const option_spec *options,
                                             const char *may_change, checkpoint_data *c)
{
    for (const option_spec *o = options; o->name; o++)
        if (!o->writes && !strstr(may_change, LAM_REMARK(" %s ", o->name).message))
            experiment_exchange_option_(o, c);
    experiment_exchange_table_(&run->table, c);
    return c->status;
}

#endif

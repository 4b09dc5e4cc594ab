/**
# Command-line options

A program lists its options in one array, which parsing, `--help` and the record in its table all
read. An option is `--name value` or `--name=value`. Its default is written as a user would type it,
and goes through the same checks.

It is a part of `experiment.h`, which has an example.
*/
#ifndef LAMELLA_OPTIONS_H
#define LAMELLA_OPTIONS_H

#include "textio.h"

#define OPTION_MAX_LIST 256

/** Numbers given with commas between them. */
typedef struct {
    int count;
    double value[OPTION_MAX_LIST];
} option_list;

/** Exactly one of the six pointers is set: it gives the kind, and where the value goes. */
typedef struct {
    const char *name; /* a name in capitals is a required argument without `--`, such as FILE */
    const char *help;
    const char *preset; /* the default; with NULL the variable is left alone unless given */

    double *real;
    int *integer;
    option_list *list;
    int *choice; /* the place of the word in `choices` */
    const char **text;
    bool *flag; /* takes no value */

    double low, high;    /* the range of a number, or of each in a list */
    bool whole;          /* a list of integers */
    const char *choices; /* as in "cp|cacp" */
    const char *unit;

    const char *given; /* set by parsing: the user's text, or NULL */

    int count;          /* how many numbers a list must have; with 0, any number */
    bool rising;        /* each number of a list must exceed the one before */
    bool reads, writes; /* the text is the path of an input, or of an output */
} option_spec;

static inline bool option_is_positional_(const option_spec *option)
{
    return option->name[0] >= 'A' && option->name[0] <= 'Z';
}

static inline lam_status option_number_(const option_spec *option, textio_span word, double *value)
{
    word = textio_trim(word);
    if (!textio_to_real(word, value))
        return LAM_FAIL(LAM_INVALID, "--%s: '%.*s' is not a number", option->name,
                        textio_shown(word), word.begin);
    if ((option->integer || option->whole) && *value != floor(*value))
        return LAM_FAIL(LAM_INVALID, "--%s: '%.*s' is not a whole number", option->name,
                        textio_shown(word), word.begin);
    if (*value < option->low || *value > option->high)
        return LAM_FAIL(LAM_INVALID, "--%s: %.*s is %s; the range is %.10g to %.10g", option->name,
                        textio_shown(word), word.begin,
                        *value > option->high            ? "past the limit"
                        : *value < 0 && option->low >= 0 ? "negative"
                                                         : "too small",
                        option->low, option->high);
    return lam_ok();
}

static inline lam_status option_choose_(const option_spec *option, const char *text)
{
    textio_span rest = textio_whole(option->choices), word;
    for (int k = 0, more = 1; more; k++) {
        more = textio_take_field(&rest, '|', &word);
        size_t length = (size_t)(word.end - word.begin);
        if (strlen(text) == length && !memcmp(text, word.begin, length)) {
            *option->choice = k;
            return lam_ok();
        }
    }
    return LAM_FAIL(LAM_INVALID, "--%s: '%.40s' is not one of %s", option->name, text,
                    option->choices);
}

/** Fails unless the list of the option `name` has `count` numbers. `form` shows them, as "X,Y". */
static inline lam_status option_expect_count(const option_list *list, int count, const char *name,
                                             const char *form)
{
    const char *const words[] = {"", "one number", "two numbers", "three numbers"};
    if (list->count == count)
        return lam_ok();
    if (count < 1 || count > 3)
        return LAM_FAIL(LAM_INVALID, "--%s takes %d numbers, not %d: %s", name, count, list->count,
                        form);
    return LAM_FAIL(LAM_INVALID, "--%s takes %s, not %d: %s", name, words[count], list->count,
                    form);
}

static inline lam_status option_split_(const option_spec *option, const char *text)
{
    textio_span rest = textio_whole(text), word;
    option->list->count = 0;
    for (bool more = true; more;) {
        more = textio_take_field(&rest, ',', &word);
        if (option->list->count == OPTION_MAX_LIST)
            return LAM_FAIL(LAM_TOO_LARGE, "--%s: the list is past the limit of %d numbers",
                            option->name, OPTION_MAX_LIST);
        LAM_TRY(option_number_(option, word, &option->list->value[option->list->count++]));
    }
    for (int k = 1; option->rising && k < option->list->count; k++)
        if (option->list->value[k] <= option->list->value[k - 1])
            return LAM_FAIL(LAM_INVALID, "--%s must rise", option->name);
    return option->count
               ? option_expect_count(option->list, option->count, option->name, option->help)
               : lam_ok();
}

/** Checks `text`, which must outlive the option, and stores it in the option's variable. */
static inline lam_status option_set(const option_spec *option, const char *text)
{
    if (option->choice)
        return option_choose_(option, text);
    if (option->list)
        return option_split_(option, text);
    if (option->text && !*text)
        return LAM_FAIL(LAM_INVALID, "%s%s is empty", option_is_positional_(option) ? "" : "--",
                        option->name);
    if (option->text) {
        *option->text = text;
    } else if (option->flag) {
        *option->flag = true;
    } else {
        double value = 0;
        LAM_TRY(option_number_(option, textio_whole(text), &value));
        if (option->integer)
            *option->integer = (int)value;
        else if (option->real)
            *option->real = value;
    }
    return lam_ok();
}

/** The option that `argument` names, or else the next free positional one; `NULL` if none. */
static inline option_spec *option_match_(option_spec *options, const char *argument)
{
    bool named = argument[0] == '-';
    size_t length = strcspn(argument, "=");
    for (option_spec *o = options; o->name; o++)
        if (option_is_positional_(o)
                ? !named && !o->given
                : !strncmp(argument, "--", 2) && strlen(o->name) + 2 == length &&
                      !strncmp(argument + 2, o->name, length - 2))
            return o;
    return NULL;
}

/** Parses a command line. `options` ends with a zeroed entry. Of repeated options the last wins. */
static inline lam_status option_parse(option_spec *options, int argc, char **argv)
{
    /* Defaults go first, so that the command line overrides them. */
    for (option_spec *o = options; o->name; o++)
        if (o->preset)
            LAM_TRY(option_set(o, o->preset));
    for (int k = 1; k < argc; k++) {
        option_spec *o = option_match_(options, argv[k]);
        const char *equals = strchr(argv[k], '=');
        if (!o)
            return LAM_FAIL(LAM_INVALID, "%s '%.60s'; see --help",
                            argv[k][0] == '-' ? "unknown option" : "unexpected argument", argv[k]);
        /* The value is the argument itself, what follows its `=`, or the next argument. */
        if (option_is_positional_(o))
            o->given = argv[k];
        else if (o->flag && equals)
            return LAM_FAIL(LAM_INVALID, "--%s takes no value", o->name);
        else if (o->flag || equals)
            o->given = equals ? equals + 1 : "yes";
        else if (k + 1 < argc && strncmp(argv[k + 1], "--", 2) != 0)
            o->given = argv[++k];
        else
            return LAM_FAIL(LAM_INVALID, "--%s needs a value", o->name);
        LAM_TRY(option_set(o, o->given));
    }
    for (option_spec *o = options; o->name; o++)
        if (option_is_positional_(o) && !o->given && !o->preset)
            return LAM_FAIL(LAM_INVALID, "%s is missing (%s); see --help", o->name, o->help);
    return lam_ok();
}

/** Writes each option with its meaning, unit, default and range. */
static inline void option_describe(const option_spec *options, FILE *file)
{
    for (const option_spec *o = options; o->name; o++) {
        bool numeric = o->real || o->integer || o->list;
        const char *value = o->choice    ? o->choices
                            : o->integer ? "N"
                            : o->real    ? "X"
                            : o->list    ? (o->whole ? "N[,N...]" : "X[,X...]")
                            : o->text    ? "TEXT"
                                         : "";
        if (option_is_positional_(o))
            fprintf(file, "  %s\n", o->name);
        else
            fprintf(file, "  --%s %s\n", o->name, value);
        fprintf(file, "      %s", o->help);
        if (numeric)
            fprintf(file, "\n      unit: %s; range: %.10g to %.10g", o->unit ? o->unit : "none",
                    o->low, o->high);
        if (o->preset)
            fprintf(file, "%sdefault: %s", numeric ? "; " : "\n      ", o->preset);
        fputc('\n', file);
    }
}

#endif

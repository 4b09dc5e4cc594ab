/**
# Published values

Turns a value and its tolerance, as a paper or a person writes them, into a range.

| Value | Tolerance | Agrees if the computed value is |
|---|---|---|
| `6.5296e-2` or `6.5296×10^-2` | `digits` | within half a unit of the last printed digit |
| `0.62` | `0.02`, `±0.02` or `5%` | within that distance |
| `0.62 ± 0.02` | empty | the same |
| `<1`, `>1`, `<=1` or `≥1` | empty | on that side |
| `5.87..6.33` or `5.87 to 6.33` | empty | in that range |

Anything else is an error, and never a miss.
*/
#ifndef TOOLS_CLAIMS_VALUES_H
#define TOOLS_CLAIMS_VALUES_H

#include "experiment.h"

#include <ctype.h>

typedef struct {
    char text[200];
} claims_name;

/** A name made in the manner of `printf`: `claims_format("rms_%d", m).text`. */
LAM_PRINTF(1, 2) static inline claims_name claims_format(const char *format, ...)
{
    claims_name name;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(name.text, sizeof name.text, format, arguments);
    va_end(arguments);
    return name;
}

/**
## Spelling

Rewrites the ways to print a number in one way, and drops the blanks that do not part two digits.
*/
static inline claims_name claims_respell(const char *text)
{
    static const char *const spelling[][2] = {
        {"−", "-"},   {"–", "-"},      {"≤", "<="},      {"≥", ">="},    {"±", "@"},
        {"+/-", "@"}, {"+-", "@"},     {"\\pm", "@"},    {" to ", ".."}, {"…", ".."},
        {"≈", ""},    {"~", ""},       {"about ", ""},   {"×", "*"},     {"·", "*"},
        {"⋅", "*"},   {"x", "*"},      {"\\times", "*"}, {"**", "^"},    {"{", ""},
        {"}", ""},    {"\u00a0", " "}, {"\u202f", " "},  {"\u2009", " "}};
    static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵",
                                         "⁶", "⁷", "⁸", "⁹", "⁻", "⁺"};
    const size_t spellings = sizeof spelling / sizeof *spelling;
    claims_name plain = {""};
    size_t n = 0;
    for (bool in_power = false, blank = false; *text && n + 4 < sizeof plain.text;) {
        size_t k = 0, r = 0;
        while (k < spellings && strncmp(text, spelling[k][0], strlen(spelling[k][0])) != 0)
            k++;
        while (r < 12 && strncmp(text, raised[r], strlen(raised[r])) != 0)
            r++;
        const char single[] = {r < 12 ? "0123456789-+"[r] : *text, '\0'};
        const char *now = k < spellings ? spelling[k][1] : single;
        if (!strncmp(text, "–", 3) && n > 0 && isdigit((unsigned char)plain.text[n - 1]))
            now = ".."; /* an en dash after a digit is a range */
        text += k < spellings ? strlen(spelling[k][0]) : r < 12 ? strlen(raised[r]) : 1;
        if (r < 12 && !in_power)
            plain.text[n++] = '^';
        if (blank && n > 0 && isdigit((unsigned char)*now) &&
            isdigit((unsigned char)plain.text[n - 1]))
            plain.text[n++] = ' ';
        in_power = r < 12;
        blank = *now == ' ';
        for (; *now && !blank; now++)
            plain.text[n++] = *now;
    }
    if (*text)
        plain.text[0] = '?'; /* too long to be a number */
    return plain;
}

/** Is the cell empty, or what R or pandas writes for an empty one? */
static inline bool claims_is_blank(const char *text)
{
    return !*text || !strcmp(text, "NA") || textio_is(textio_whole(text), "nan");
}

/** Reads a respelt number, and half a unit of its last digit. `1,250` is refused as ambiguous. */
static inline bool claims_read_number(const char *begin, const char *end, double *value,
                                      double *half_unit)
{
    claims_name n = claims_format("%.*s", (int)(end - begin), begin);
    char *comma = strchr(n.text, ','), *ten = strstr(n.text, "10^");
    if (comma && (strspn(comma + 1, "0123456789") != 3 || n.text[strspn(n.text, "+-")] == '0'))
        *comma = '.';
    if (ten && (ten == n.text || ten[-1] == '*')) {
        const char *power = ten + 3 + (ten[3] == '(');
        const int length = (int)strlen(power) - (ten[3] == '(' && end[-1] == ')');
        n = ten == n.text
                ? claims_format("1e%.*s", length, power)
                : claims_format("%.*se%.*s", (int)(ten - 1 - n.text), n.text, length, power);
    }
    const char *point = strchr(n.text, '.'), *exponent = strpbrk(n.text, "eEdD");
    double decimals = point ? (double)strspn(point + 1, "0123456789") : 0, power = 0;
    if (exponent)
        textio_to_real(textio_whole(exponent + 1), &power);
    *half_unit = 0.5 * pow(10, power - decimals);
    return textio_to_real(textio_whole(n.text), value);
}

/**
## Ranges
*/
typedef struct {
    double low, high;
    bool strict;
    claims_name tolerance; /* as shown */
    lam_status status;     /* why it could not be read; the range is then empty */
} claims_range;

static inline claims_range claims_unreadable(lam_status why)
{
    return (claims_range){.low = NAN, .high = NAN, .status = why};
}

/** The range round a respelt number. A value on its edge agrees, however the sum rounds. */
static inline claims_range claims_around(const char *begin, const char *end, const char *width)
{
    double centre = 0, half = 0, unused = 0;
    if (!claims_read_number(begin, end, &centre, &half))
        return claims_unreadable(
            LAM_FAIL(LAM_INVALID, "the value is not a number, a bound or a range"));
    if (!*width)
        return claims_unreadable(LAM_FAIL(
            LAM_INVALID, "the value needs a tolerance: a number, a percentage or 'digits'"));
    width += *width == '@';
    const char *last = width + strlen(width);
    const bool percent = last > width && last[-1] == '%';
    if (!textio_is(textio_whole(width), "digits") &&
        !(claims_read_number(width, last - percent, &half, &unused) && half >= 0))
        return claims_unreadable(LAM_FAIL(
            LAM_INVALID, "the tolerance is not a positive number, a percentage or 'digits'"));
    if (percent && centre == 0)
        return claims_unreadable(LAM_FAIL(LAM_INVALID, "a percentage of zero is no tolerance"));
    half *= percent ? fabs(centre) / 100 : 1;
    const double reach = half > 0 ? half + 2 * DBL_EPSILON * (fabs(centre) + half) : 0;
    return (claims_range){
        .low = centre - reach, .high = centre + reach, .tolerance = claims_format("%.3g", half)};
}

/** The values that agree with a published one. */
static inline claims_range claims_parse(const char *published, const char *tolerance)
{
    const claims_name value = claims_respell(published);
    const claims_name width = claims_respell(claims_is_blank(tolerance) ? "" : tolerance);
    const char *v = value.text, *end = v + strlen(v), *dots = strstr(v, ".."),
               *within = strchr(v, '@');
    const bool bound = *v == '<' || *v == '>';
    claims_range r = {.low = -INFINITY, .high = INFINITY, .strict = bound && v[1] != '='};
    double unused = 0;
    if (!bound && !dots && !within)
        return claims_around(v, end, width.text);
    if (*width.text)
        return claims_unreadable(
            LAM_FAIL(LAM_INVALID, "a bound, a range or a value with +/- takes no tolerance"));
    if (!bound && !dots)
        return claims_around(v, within, within);
    if (bound ? claims_read_number(v + 2 - r.strict, end, *v == '<' ? &r.high : &r.low, &unused)
              : dots[2] != '.' && claims_read_number(v, dots, &r.low, &unused) &&
                    claims_read_number(dots + 2, end, &r.high, &unused) && r.low <= r.high)
        return r;
    return claims_unreadable(LAM_FAIL(
        LAM_INVALID, "the value is not a bound such as <1, or a rising range such as 1..2"));
}

/** Is the value in the range? NaN never is. */
static inline bool claims_agrees(const claims_range *r, double value)
{
    return r->strict ? value > r->low && value < r->high : value >= r->low && value <= r->high;
}

#endif

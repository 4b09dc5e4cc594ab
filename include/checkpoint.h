/**
# Checkpoints

A file of named arrays from which a run goes on. The same calls write a checkpoint and read it, so a
solver lists its state once. The first failure is kept in `status`, and later calls do nothing.

```c
#include "checkpoint.h"

static lam_status exchange(checkpoint_data *c, double gravity, double state[2])
{
    checkpoint_parameter(c, "gravity", gravity);
    checkpoint_reals(c, "state", 2, state);
    return c->status;
}

int main(void)
{
    double before[2] = {1, 0.5}, after[2] = {0, 0};
    checkpoint_data c = checkpoint_begin("pendulum");
    exchange(&c, 9.81, before);
    lam_status status = checkpoint_save(&c, "pendulum.checkpoint");
    checkpoint_free(&c);

    if (status.code || checkpoint_open("pendulum.checkpoint", "pendulum", &c).code)
        return 1;
    status = exchange(&c, 9.81, after);
    checkpoint_free(&c);
    return status.code || after[1] != 0.5;
}
```

Format 1 is the same on every machine. Its words have 64 bits, the lowest byte first.

| Bytes | Hold |
|---|---|
| a line | `lamella checkpoint 1` |
| for each array | its name and a zero; `r`, `i` or `t`; a word with its length; then its items |
| a word | `lam_fingerprint` of all that comes before |

An item is a word for `r`, an IEEE double, and for `i`, a signed integer. For `t`, text, it is a byte.
The text `kind` says whose state this is.
*/
#ifndef LAMELLA_CHECKPOINT_H
#define LAMELLA_CHECKPOINT_H

#include "textio.h"

#define CHECKPOINT_VERSION 1

typedef struct {
    lam_status status;
    bool reading;
    unsigned char *bytes_;
    size_t size_, capacity_; /* without the checksum */
    char name_[60];          /* the end of the path, for messages */
    lam_pool memory_;
} checkpoint_data;

/** Frees the arrays, and with them every text that was read. */
static inline void checkpoint_free(checkpoint_data *c)
{
    lam_pool_free(&c->memory_);
    LAM_CLEAR(c, 1);
}

/** Keeps the first failure, with the file's name. A solver calls it if what it read makes no sense. */
static inline void checkpoint_refuse(checkpoint_data *c, lam_status why)
{
    if (!c->status.code)
        c->status = c->reading ? textio_in_file(c->name_, why) : why;
}

/**
## Entries
*/
static inline uint64_t checkpoint_get_word_(const unsigned char *from)
{
    uint64_t word = 0;
    for (int k = 7; k >= 0; k--)
        word = word << 8 | from[k];
    return word;
}

static inline void checkpoint_put_word_(unsigned char *to, uint64_t word)
{
    for (int k = 0; k < 8; k++)
        to[k] = (unsigned char)(word >> 8 * k);
}

/** Lengthens the file by so many bytes, and returns where they start; `NULL` after a failure. */
static inline unsigned char *checkpoint_extend_(checkpoint_data *c, size_t bytes)
{
    if (bytes > TEXTIO_MAX_BYTES - 8 - c->size_)
        checkpoint_refuse(c, LAM_FAIL(LAM_TOO_LARGE, "a checkpoint is past the limit of %.3g bytes",
                                      (double)TEXTIO_MAX_BYTES));
    if (c->status.code)
        return NULL;
    void *grown = lam_grow(&c->memory_, c->bytes_, &c->capacity_, c->size_ + bytes, 1);
    if (!grown) {
        c->status = lam_no_memory();
        return NULL;
    }
    c->bytes_ = (unsigned char *)grown;
    c->size_ += bytes;
    return c->bytes_ + c->size_ - bytes;
}

typedef struct {
    unsigned char *items; /* NULL if there is no such entry */
    size_t count;
    char type;
} checkpoint_entry_;

/** Walks the entries to the one with this name. It trusts no length that the file gives. */
static inline checkpoint_entry_ checkpoint_find_(const checkpoint_data *c, const char *name)
{
    const checkpoint_entry_ none = LAM_ZERO;
    unsigned char *at = c->size_ ? (unsigned char *)memchr(c->bytes_, '\n', c->size_) : NULL;
    if (!at)
        return none;
    const unsigned char *end = c->bytes_ + c->size_;
    for (at++; at < end;) {
        unsigned char *zero = (unsigned char *)memchr(at, 0, (size_t)(end - at));
        if (!zero || end - zero < 10)
            break;
        const uint64_t count = checkpoint_get_word_(zero + 2), width = zero[1] == 't' ? 1 : 8;
        if (count > (uint64_t)(end - zero - 10) / width)
            break;
        const checkpoint_entry_ entry = {zero + 10, (size_t)count, (char)zero[1]};
        if (!strcmp((const char *)at, name))
            return entry;
        at = entry.items + count * width;
    }
    return none;
}

/** Where the items of an entry are to be written, or read; `NULL` after a failure. */
static inline unsigned char *checkpoint_items_(checkpoint_data *c, const char *name, char type,
                                               size_t count)
{
    const checkpoint_entry_ entry = checkpoint_find_(c, name);
    if (c->reading) {
        if (!entry.items || entry.type != type || entry.count != count)
            checkpoint_refuse(c, LAM_FAIL(LAM_INVALID, "its '%.60s' %s", name,
                                          entry.items ? "has another size or type" : "is missing"));
        return c->status.code ? NULL : entry.items;
    }
    if (entry.items)
        checkpoint_refuse(c, LAM_FAIL(LAM_INVALID, "a checkpoint has '%.60s' twice", name));
    const size_t length = strlen(name) + 1,
                 bounded = count < TEXTIO_MAX_BYTES ? count : TEXTIO_MAX_BYTES;
    unsigned char *at = checkpoint_extend_(c, length + 9 + bounded * (type == 't' ? 1 : 8));
    if (!at)
        return NULL;
    memcpy(at, name, length);
    at[length] = (unsigned char)type;
    checkpoint_put_word_(at + length + 1, count);
    return at + length + 9;
}

/**
## Writing or reading

How many numbers an array has, so that a reader can make room for it; −1 if there is none. A vector
counts as three.
*/
static inline int checkpoint_length(const checkpoint_data *c, const char *name)
{
    const checkpoint_entry_ entry = checkpoint_find_(c, name);
    return entry.items && entry.count <= INT_MAX ? (int)entry.count : -1;
}

/** Writes `count` doubles, or reads them, bit for bit. They may be a struct of doubles alone. */
static inline void checkpoint_reals(checkpoint_data *c, const char *name, size_t count,
                                    void *values)
{
    unsigned char *item = checkpoint_items_(c, name, 'r', count), *value = (unsigned char *)values;
    for (size_t k = 0; item && k < count; k++) {
        uint64_t word = c->reading ? checkpoint_get_word_(item + 8 * k) : 0;
        if (c->reading) {
            memcpy(value + 8 * k, &word, 8);
        } else {
            memcpy(&word, value + 8 * k, 8);
            checkpoint_put_word_(item + 8 * k, word);
        }
    }
}

/** Writes `count` integers, or reads them. A reader must still check those that are indices. */
static inline void checkpoint_integers(checkpoint_data *c, const char *name, size_t count,
                                       int *values)
{
    unsigned char *item = checkpoint_items_(c, name, 'i', count);
    for (size_t k = 0; item && k < count; k++)
        if (c->reading)
            values[k] = (int)(int64_t)checkpoint_get_word_(item + 8 * k);
        else
            checkpoint_put_word_(item + 8 * k, (uint64_t)(int64_t)values[k]);
}

/** Writes `text`, or reads it. Returns what the checkpoint has, until it is next written or freed. */
static inline const char *checkpoint_text(checkpoint_data *c, const char *name, const char *text)
{
    const size_t size = c->reading ? checkpoint_find_(c, name).count : strlen(text) + 1;
    char *item = (char *)checkpoint_items_(c, name, 't', size);
    if (item && !c->reading)
        memcpy(item, text, size);
    return item && size > 0 && item[size - 1] == '\0' ? item : "";
}

/** Writes a setting of the run; or on reading, refuses a checkpoint that was made with another. */
static inline void checkpoint_setting(checkpoint_data *c, const char *name, const char *value)
{
    const char *kept = checkpoint_text(c, name, value);
    if (strcmp(kept, value) != 0)
        checkpoint_refuse(c,
                          LAM_FAIL(LAM_INVALID, "it was made with another %.40s: %.50s, not %.50s",
                                   name, kept, value));
}

/** The same for a number. The last digits may differ, as they do between compilers. */
static inline void checkpoint_parameter(checkpoint_data *c, const char *name, double value)
{
    double kept = value;
    checkpoint_reals(c, name, 1, &kept);
    if (kept != value && !(fabs(kept - value) <= 1e-12 * fmin(fabs(kept), fabs(value))))
        checkpoint_refuse(c, LAM_FAIL(LAM_INVALID, "it was made with another %.40s: %s, not %s",
                                      name, textio_from_real(kept, 13).text,
                                      textio_from_real(value, 13).text));
}

/**
## The file

An empty checkpoint, to be written. `kind` names the program or the solver.
*/
static inline checkpoint_data checkpoint_begin(const char *kind)
{
    checkpoint_data c = LAM_ZERO;
    const lam_status line = LAM_REMARK("lamella checkpoint %d", CHECKPOINT_VERSION);
    const size_t length = strlen(line.message);
    unsigned char *at = checkpoint_extend_(&c, length + 1);
    if (at) {
        memcpy(at, line.message, length);
        at[length] = '\n';
    }
    checkpoint_text(&c, "kind", kind);
    return c;
}

/** Writes the file aside and renames it. After any failure, an older one at `path` is as it was. */
static inline lam_status checkpoint_save(const checkpoint_data *c, const char *path)
{
    textio_writer writer = LAM_ZERO;
    unsigned char checksum[8];
    LAM_TRY(c->status);
    if (!c->bytes_)
        return LAM_FAIL(LAM_INVALID, "the checkpoint has not been begun");
    LAM_TRY(textio_create(path, &writer));
    checkpoint_put_word_(checksum, lam_fingerprint(c->bytes_, c->size_));
    fwrite(c->bytes_, 1, c->size_, writer.file);
    fwrite(checksum, 1, sizeof checksum, writer.file);
    return textio_commit(&writer, lam_ok());
}

static inline lam_status checkpoint_check_(checkpoint_data *c, size_t size, const char *kind)
{
    const char opening[] = "lamella checkpoint ";
    const size_t length = sizeof opening - 1;
    if (size <= length || memcmp(c->bytes_, opening, length) != 0)
        return LAM_FAIL(LAM_INVALID, "this is not a checkpoint");
    long long version = 0;
    const char *digits = (const char *)c->bytes_ + length;
    const textio_span word = {digits, (const char *)memchr(digits, '\n', size - length)};
    if (word.end && textio_to_integer(word, &version) && version > CHECKPOINT_VERSION)
        return LAM_FAIL(LAM_INVALID,
                        "the checkpoint has format version %lld, and this reads up to %d", version,
                        CHECKPOINT_VERSION);
    c->size_ = size - 8;
    if (version < 1 ||
        checkpoint_get_word_(c->bytes_ + c->size_) != lam_fingerprint(c->bytes_, c->size_))
        return LAM_FAIL(LAM_INVALID, "the checkpoint is damaged or cut off: its checksum is wrong");
    const char *kept = checkpoint_text(c, "kind", "");
    if (strcmp(kept, kind) != 0)
        return LAM_FAIL(LAM_INVALID, "this is a checkpoint of %.50s, not of %.50s", kept, kind);
    return lam_ok();
}

/** Reads a file, and checks its version, its checksum and its `kind`. */
static inline lam_status checkpoint_open(const char *path, const char *kind,
                                         checkpoint_data *result)
{
    textio_reader reader = LAM_ZERO;
    checkpoint_data c = LAM_ZERO;
    LAM_TRY(textio_load(path, &reader));
    c.reading = true;
    c.memory_ = reader.memory_;
    c.bytes_ = (unsigned char *)reader.rest.begin;
    textio_abbreviate_(path, c.name_, sizeof c.name_);
    const lam_status status =
        checkpoint_check_(&c, (size_t)(reader.rest.end - reader.rest.begin), kind);
    if (status.code)
        return lam_finish(&c.memory_, textio_in_file(path, status));
    *result = c;
    return lam_ok();
}

#endif

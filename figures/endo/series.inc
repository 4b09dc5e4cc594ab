# A run's table mixes rows of measures with far more rows of frames, and gnuplot is slow to skip
# them. rows("RUN", "PART", t) is the header and the rows of one part, at the time t if t >= 0.
rows(name, part, t) = sprintf("< awk -F '\t' -v part=%s -v t=%.12g '/^#/ { next } \
    !seen++ { for (k = 1; k <= NF; k++) if ($k == \"part\") c = k; print; next } \
    (!c || $c == part) && (t < 0 || $1 == t + 0)' '%s'", part, t, run(name))
series(name) = rows(name, "", -1)

# `eval final("RUN", "COLUMN", t, "v")` sets v to a measure at the time t, or to NaN if there is none.
final(name, column, t, v) = sprintf("%s = NaN; stats [*:*][*:*] rows('%s', '', %.12g) using \
    (%s = strcol('%s') eq '' ? NaN : column('%s'), 0) nooutput", v, name, t, v, column, column)

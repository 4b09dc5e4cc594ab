# One sentence on how some computed tables were made, from their # lines. A program that calls no
# BLAS is not linked to one, and says "not OpenBLAS", so any other answer wins.
!/^#/ { nextfile }
sub(/^# cpu seconds: /, "") { runs++; seconds += $0 }
sub(/^# compiler: /, "") { compiler = $0 }
sub(/^# blas: /, "") && /^OpenBLAS/ { blas = $0 }
END {
    printf "The %d runs took %.1f minutes of processor time, with %s and %s.\n", runs, seconds / 60,
        compiler, blas ? blas : "a BLAS that was not identified"
}

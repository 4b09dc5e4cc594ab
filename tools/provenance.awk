# One sentence on how some computed tables were made, from their # lines. A program that calls no
# BLAS is not linked to one, so any run that names OpenBLAS settles it.
!/^#/ { nextfile }
sub(/^# cpu seconds: /, "") { runs++; seconds += $0 }
sub(/^# compiler: /, "") { compiler = $0 }
sub(/^# blas: /, "") && /^OpenBLAS/ { blas = $0 }
END {
    printf "The %d runs took %.1f minutes of processor time, with %s and %s.\n", runs, seconds / 60,
        compiler, blas ? blas : "a BLAS other than OpenBLAS"
}

# One sentence on how some computed tables were made, from their # lines.
!/^#/ { nextfile }
sub(/^# cpu seconds: /, "") { runs++; seconds += $0 }
sub(/^# (compiler|blas): /, "") && !seen[$0]++ { tools = tools (tools ? " and " : "") $0 }
END { printf "The %d runs took %.1f minutes of processor time, with %s.\n", runs, seconds / 60, tools }

/**
# The frame of a program

Every program of the kit parses options, computes one table, and exits with 0 for success, 2 for bad
usage or input, or 1 for a numerical failure. The table appears only on success, and whole: on
stdout, or at `--output PATH`. Progress, warnings and errors go to stderr, a line each. A run that
fails late, or is interrupted, keeps its rows in `PATH.partial`, which no reader takes for a table.

This is the only module that prints or exits.

| Part | Has |
|---|---|
| `options.h` | the command line |
| `table.h`, `table_import.h` | writing and reading tables, and reading those of other programs |
| `experiment_run.h` | a program's beginning, messages and end |
| `experiment_system.h` | what it asks of the system: memory, signals, links and modes |
| `experiment_series.h` | the rows and frames of a run in time |
| `experiment_resume.h` | its options and table in a checkpoint |

```c
#include "experiment.h"

int main(int argc, char **argv)
{
    int count = 0;
    option_spec options[] = {
        {"count", "how many roots", "3", .integer = &count, .low = 1, .high = 1000}, {0}};
    experiment_run run = experiment_begin("roots", "Square roots.", options, argc, argv);
    table_columns(&run.table, "n root");
    for (int n = 1; n <= count; n++)
        EXPERIMENT_ROW(&run, n, sqrt(n));
    return experiment_end(&run, lam_ok());
}
```
*/
#ifndef LAMELLA_EXPERIMENT_H
#define LAMELLA_EXPERIMENT_H

#include "experiment_resume.h"
#include "experiment_run.h"
#include "experiment_series.h"
#include "table_import.h"
#include "vtkio.h"

#endif

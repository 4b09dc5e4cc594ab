/**
# A coated membrane in a viscous fluid

The diffuse interface model of Lowengrub, Allard and Aland (2016), with axial symmetry. A phase field
$\phi \approx -\tanh(d / \sqrt2\epsilon)$ marks the two sides of a membrane at signed distance $d$.
The membrane resists bending and cannot stretch. It carries a coat of concentration $c$ that stiffens
and curves it, and it moves with the fluid around it.

| Part | Has |
|---|---|
| `phasefield_model.h` | the parameters, the material laws and the energy |
| `phasefield_forms.h` | the equations, in weak form |
| `phasefield_state.h` | the fields, and the mesh that follows the membrane |
| `phasefield_measure.h` | lengths, the neck, the energy and the mass of the coat |
| `phasefield_step.h` | the steps in time |
| `phasefield_record.h` | rows for a table, and files for ParaView |
| `phasefield_checkpoint.h` | runs that resume |
| `sharp.h` | the same membrane with no thickness, as a second method |

Points are $(r, z)$, held in `x` and `y`. The membrane is either closed, or a patch that meets the
outer wall. There it is pinned, and more membrane can flow in.

```c
#include "phasefield.h"

static double sphere(lam_vector x, void *data)
{
    (void)data;
    return lam_distance(x, lam_xy(0, 32)) - 18;
}

int main(void)
{
    phasefield_model model = phasefield_model_defaults();
    phasefield_options options = phasefield_defaults();
    model.radius = 32, model.height = 64, model.flow = false;
    model.epsilon = options.mesh_size = 4;
    const phasefield_start bare = {sphere, NULL, NULL};

    phasefield_state state = LAM_ZERO;
    lam_status status = phasefield_create(&model, &options, &bare, &state);
    if (!status.code)
        status = phasefield_step(&state, 1.0);
    double energy = status.code ? 0 : phasefield_measure(&state).energy;
    phasefield_free(&state);
    return fabs(energy / (4 * LAM_PI) - 1) > 0.1;
}
```
*/
#ifndef LAMELLA_PHASEFIELD_H
#define LAMELLA_PHASEFIELD_H

#include "phasefield_checkpoint.h"
#include "phasefield_step.h"
#include "shape.h"
#include "sharp.h"

#endif

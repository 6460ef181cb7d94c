#pragma once

#include <slepceps.h>

namespace ildlm {

// Makes SLEPc's explicitly restarted `lanczos` fit for shift-and-invert. Call it before its set-up.
void prepare_lanczos(EPS eps);

}  // namespace ildlm

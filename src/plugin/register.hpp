// One function for each component: it registers the component's types and log events.
// They run again after every PetscInitialize().
#pragma once

#include <petscsys.h>

namespace ildlm {}  // namespace ildlm

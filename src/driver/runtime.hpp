// The process around the solver: its libraries' settings, its clock and its way out after an error.
#pragma once

#include <petscsys.h>

#include <string>

namespace ildlm::driver {

// Call first in main(). It may start the program again, with better BLAS kernels.
void prepare_libraries(char** argv);

double seconds_since_start();

// Prints the message once if all ranks come here. If the others do not, they are waiting for this one, and
// the job is aborted. `everyone` is a copy of the world's communicator kept for this purpose.
void announce_error(MPI_Comm everyone, const std::string& message, int exit_status);

}  // namespace ildlm::driver

// The process around the solver: its libraries' settings, its clock and its way out after an error.
#pragma once

#include <petscsys.h>

#include <string>

namespace ildlm::driver {

enum ExitStatus { success = 0, not_converged = 1, error = 2 };

// Call first in main(). It may start the program again, with better BLAS kernels.
void prepare_libraries(char** argv);

double seconds_since_start();

int rank_in(MPI_Comm comm);
int ranks_in(MPI_Comm comm);

// A barrier that leaves the processor to others, and gives up after the time.
bool all_arrive(MPI_Comm comm, double patience_seconds);

// Returns if all ranks come here. If the others do not, they are waiting for this one, and the job is
// aborted. `meeting_place` is a copy of their communicator kept for this purpose.
void abort_unless_all_failed(MPI_Comm meeting_place, const std::string& message, int exit_status);

// The same for the world's ranks; then prints the message once.
void announce_error(MPI_Comm everyone, const std::string& message, int exit_status);

}  // namespace ildlm::driver

// The process around the solver: its libraries' settings, its clock and its way out after an error.
#pragma once

#include <petscsys.h>

#include <functional>
#include <string>

namespace ildlm::driver {

enum ExitStatus { success = 0, not_converged = 1, error = 2 };

// Call first in main(). It may start the program again, with better BLAS kernels.
void prepare_libraries(char** argv);

double seconds_since_start();

// Whether mpiexec, srun or the like started this process.
bool has_launcher();

// One line on standard error, from the first of all ranks.
void warn(const std::string& message);

int rank_in(MPI_Comm comm);
int ranks_in(MPI_Comm comm);
// Collective; an error is raised on all ranks.
void on_first_rank(MPI_Comm comm, const std::function<void()>& body);

// A barrier that leaves the processor to others, and gives up after the time.
bool wait_for_all(MPI_Comm comm, double patience_seconds);

// Returns if all ranks come here. If the others do not, they are waiting for this one, and the job is
// aborted. `error_comm` is a copy of their communicator kept for this purpose.
void abort_unless_all_failed(MPI_Comm error_comm, const std::string& message);

}  // namespace ildlm::driver
